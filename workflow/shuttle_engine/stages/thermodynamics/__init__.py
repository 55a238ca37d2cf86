"""The rules of thermodynamics.smk, one module each."""
