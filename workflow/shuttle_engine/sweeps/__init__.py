"""A sweep: where its points lie, how one is solved, and their table."""
