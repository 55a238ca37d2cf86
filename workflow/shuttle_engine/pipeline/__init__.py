"""What the Snakefile imports: the config, and the plan of jobs. Nothing here loads NumPy."""
