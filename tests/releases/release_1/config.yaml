# Stored with format version 1. It uses every key of that release.
seed: 1809
model:
  levels: 8
  kappa: 0.25
  temperature_cold: 0
  eta: 0.1
  x0: 3.0
  rate_source: 1.0
  rate_drain: 1.0
  f_source: 0.45
  temperature_drain: 0
  level_height: 1
gammas: [0, 2]
steps_per_cycle: 8
precision: auto
transient: {gamma: 2, amplitude: -1.2, cycles: 5, trajectories: 2, batch_size: 250}
stationary: {trajectories: 2, cycles: 22, settle_cycles: 2, batch_size: 2}
fixed_charge: {levels: 12, cycles: 7}
figures: {formats: [png], dpi: 40}
sweeps:
  map: {eta: [0.1, 0.3], rate: [0.5, 2], gamma: 1}
  line: {n_bar: [0, 0.5], trajectories: 2, cycles: 12, settle_cycles: 2, quantities: [power_ratio]}
