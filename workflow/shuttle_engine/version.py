"""The version. It is not in __init__.py, so that any layer of the package may import it."""

__version__ = "0.3.0"
