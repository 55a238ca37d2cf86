"""The compiled steps of the master equation."""
