"""The types that the solvers return."""
