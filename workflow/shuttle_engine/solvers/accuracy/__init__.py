"""The one place that chooses and judges a cutoff or a time step, for every caller."""
