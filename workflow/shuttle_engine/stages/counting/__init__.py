"""The rules of counting.smk, one module each."""
