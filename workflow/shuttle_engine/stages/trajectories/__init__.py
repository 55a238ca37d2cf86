"""The rules of trajectories.smk, one module each."""
