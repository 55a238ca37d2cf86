"""What all the solvers share in judging a result: tolerances, the verdict, and "auto"."""
