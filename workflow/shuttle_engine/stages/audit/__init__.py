"""The rules of audit.smk, one module each."""
