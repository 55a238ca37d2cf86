"""One module a figure: tables in, Figure out."""
