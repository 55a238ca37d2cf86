"""The rules of phase_space.smk, one module each."""
