"""The config: reading, layers, sections and the schema. It imports no NumPy."""
