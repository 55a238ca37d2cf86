"""Compiled loops of the driven solver."""
