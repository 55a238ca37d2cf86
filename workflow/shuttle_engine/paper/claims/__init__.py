"""The claims of the paper, each a function from the tables of a run to a verdict."""
