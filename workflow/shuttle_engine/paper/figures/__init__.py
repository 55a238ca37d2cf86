"""The paper's figures, and those of our audit of it."""
