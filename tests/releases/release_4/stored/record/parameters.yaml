# The whole config of this run. Pass it to --configfile to repeat the run.
# shuttle-engine e3b0659e1885ede680899947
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
  eta: 0.2
  f_drain: 0.0
  f_source: 0.45
  field: 0.0
  gamma: 1.0
  kappa: 0.2
  kappa_hot: 0.0
  kappa_load: 0.0
  levels: 8
  lift: 0.0
  n_bar: 0.0
  rate_drain: 0.7
  rate_source: 0.7
  well: half_harmonic
  x0: 1.5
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
records:
  simulated:
    cycles: 1000.0
    detector:
      drain: 0.9
      source: 0.9
      which_lead: true
    file: simulated_clicks.csv
    initial: steady
    steps_per_cycle: 8
    time_unit: 1.0
    vary:
    - rate
scenarios: {}
seed: 1809
stationary:
  batch_size: 64
  cycles: 500
  settle_cycles: 100
  trajectories: 64
steps_per_cycle: 32
sweeps: {}
title: A fit to a simulated record
transient:
  amplitude: -1.2
  batch_size: 250
  cycles: 30
  gamma: 2.0
  tolerance: 1.0e-06
  trajectories: 500
