# yaml-language-server: $schema=workflow/schemas/config.schema.json
# Fit a device to a charge sensor's signal. SI units, with the level in eV.
# Build it with: shuttle-engine run

paper: false
title: A fit to a simulated trace

device:  # what is known, and a first guess at the rest
  mass: 1.0e-21
  frequency: 1.0e+8
  quality: 1.0e+6
  well: harmonic
  temperature_cold: 0.185
  rate_source: 3
  rate_drain: 3
  level: 0

records:
  simulated:
    file: simulated_trace.csv  # put your own in its place
    # time_unit: ms  # if its times are not in seconds, and their title does not say so
    vary: [rate, level]
