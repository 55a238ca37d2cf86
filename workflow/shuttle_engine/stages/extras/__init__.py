"""The rules of extras.smk, one module each."""
