"""The master equation, its steady state and its trajectories."""
