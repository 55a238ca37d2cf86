# The whole config of this run. Pass it to --configfile to repeat the run.
# shuttle-engine 98fe7ade78141e6e447777cc
battery:
  f_drain: 0.05
  kappa_load: 0.1
  n_bar: 0.5
  n_hot:
  - 2.0
  - 5.0
  - 20.0
device:
  frequency: 100000000.0
  level: 0.0
  levels: auto
  mass: 1.0e-21
  quality: 1000000.0
  rate_drain: 3.0
  rate_source: 3.0
  temperature_cold: 0.185
  well: harmonic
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
    detector:
      drain: 1.0
      source: 1.0
      which_lead: true
    file: simulated_trace.csv
    initial: steady
    time_unit: 1.0
    vary:
    - rate
    - level
scenarios: {}
seed: 1809
stationary:
  batch_size: 64
  cycles: 500
  settle_cycles: 100
  trajectories: 64
steps_per_cycle: 32
sweeps: {}
title: A fit to a simulated trace
transient:
  amplitude: -1.2
  batch_size: 250
  cycles: 30
  gamma: 2.0
  tolerance: 1.0e-06
  trajectories: 500
