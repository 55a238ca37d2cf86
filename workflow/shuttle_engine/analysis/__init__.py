"""Work, power, spectra and statistics: arrays and frames in and out."""
