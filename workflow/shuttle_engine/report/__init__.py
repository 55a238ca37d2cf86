"""The results as text: the web page and the LaTeX macros."""
