# The whole config of this run. Pass it to --configfile to repeat the run.
# shuttle-engine dae08ff0b39a78f0e2bfae68
battery:
  f_drain: 0.05
  kappa_load: 0.1
  n_bar: 0.5
  n_hot:
  - 2.0
  - 5.0
  - 20.0
figures:
  dpi: 40
  formats:
  - png
fixed_charge:
  cycles: 40
  levels: 256
gammas:
- 0.0
- 1.0
- 2.0
- 3.0
- 4.0
inherit: false
model:
  eta: 0.5
  f_drain: 0.0
  f_source: 1.0
  field: 0.5
  gamma: 0.0
  kappa: 0.1
  kappa_hot: 0.0
  kappa_load: 0.0
  levels: auto
  lift: 0.0
  n_bar: 0.0
  rate_drain: 0.05
  rate_source: 0.05
  well: harmonic
  x0: 0.0
motor:
  kappas:
  - 0.02
  - 0.023
  - 0.026
  - 0.028
  - 0.03
  - 0.033
  - 0.04
  - 0.05
  - 0.055
  - 0.06
  - 0.07
  - 0.1
  - 0.2
  rates:
  - 0.01
  - 0.05
noise_seen: 0.0
observers:
  particles: 500
  trajectories: 16
paper: false
precision: auto
records: {}
scenarios:
  fast_leads:
    model:
      rate_drain: 0.2
      rate_source: 0.2
seed: 1809
stationary:
  batch_size: 64
  cycles: 500
  settle_cycles: 100
  trajectories: 64
steps_per_cycle: 32
sweeps:
  damping:
    kappa:
    - 0.2
    - 0.3
    trajectories: 0
title: A voltage-driven shuttle
transient:
  amplitude: -1.2
  batch_size: 250
  cycles: 30
  gamma: 2.0
  tolerance: 1.0e-06
  trajectories: 500
