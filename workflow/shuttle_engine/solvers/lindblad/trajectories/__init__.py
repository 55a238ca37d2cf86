"""States conditioned on a record of the tunnelling, whether drawn or measured."""
