"""The parameters that make a record most likely, and the tests of that fit."""
