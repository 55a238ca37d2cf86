"""Parquet with provenance, for the stages and for `save_result`."""
