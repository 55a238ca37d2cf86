# yaml-language-server: $schema=workflow/schemas/config.schema.json
# Fit a model to a list of tunnelling times. Units: hbar = M = omega = 1.
# Build it with: shuttle-engine run

paper: false
title: A fit to a simulated record

model:  # what is known, and a first guess at the rest
  levels: 24
  gamma: 1
  kappa: 0.2
  eta: 0.2
  x0: 1.5
  rate_source: 0.7
  rate_drain: 0.7
  f_source: 0.45
  f_drain: 0

records:
  simulated:
    file: simulated_clicks.csv  # put your own in its place
    cycles: 1000  # how long the detector listened
    time_unit: 1  # the file's unit of time, in 1/omega; or cycles
    detector: {source: 0.9, drain: 0.9, which_lead: true}
    vary: [eta, rate_source, rate_drain]
