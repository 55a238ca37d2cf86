"""Compiled loops over clicks and readings."""
