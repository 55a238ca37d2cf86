"""The rules of unconditional.smk, one module each."""
