"""The rules of figures.smk, one module each."""
