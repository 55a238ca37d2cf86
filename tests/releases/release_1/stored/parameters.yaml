# The whole config of this run. Pass it to --configfile to repeat the run.
figures:
  dpi: 40
  formats:
  - png
fixed_charge:
  cycles: 7
  levels: 12
gammas:
- 0.0
- 2.0
model:
  eta: 0.1
  f_drain: 0.0
  f_source: 0.45
  kappa: 0.25
  levels: 8
  n_bar: 0.0
  rate_drain: 1.0
  rate_source: 1.0
  x0: 3.0
precision: auto
seed: 1809
stationary:
  batch_size: 2
  cycles: 22
  settle_cycles: 2
  trajectories: 2
steps_per_cycle: 8
transient:
  amplitude: -1.2
  batch_size: 250
  cycles: 5
  gamma: 2.0
  trajectories: 2
