"""Numerical tools that several solvers use."""
