"""The rules of battery.smk, one module each."""
