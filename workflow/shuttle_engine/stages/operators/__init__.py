"""The rules of operators.smk, one module each."""
