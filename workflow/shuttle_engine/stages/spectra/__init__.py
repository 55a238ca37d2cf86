"""The rules of spectra.smk, one module each."""
