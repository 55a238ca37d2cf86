"""Linear solves with the generator: the steady state, cumulants, spectra and eigenvalues."""
