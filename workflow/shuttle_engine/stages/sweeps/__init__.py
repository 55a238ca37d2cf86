"""The rules of sweeps.smk, one module each."""
