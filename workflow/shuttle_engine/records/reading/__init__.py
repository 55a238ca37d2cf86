"""Clicks and traces, from the files that a laboratory saves."""
