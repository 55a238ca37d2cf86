"""A user's clicks and traces, checked and as arrays."""
