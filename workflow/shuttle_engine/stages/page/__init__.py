"""The rules of page.smk, one module each."""
