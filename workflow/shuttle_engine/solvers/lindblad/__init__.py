"""The Lindblad equation: its steady state, its evolution in time, and its trajectories."""
