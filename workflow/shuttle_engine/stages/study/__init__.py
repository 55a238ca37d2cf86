"""The rules of study.smk, one module each."""
