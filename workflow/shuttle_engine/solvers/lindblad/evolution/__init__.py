"""The master equation in time, by split steps."""
