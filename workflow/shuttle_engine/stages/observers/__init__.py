"""The rules of observers.smk, one module each."""
