# The whole config of this run. Pass it to --configfile to repeat the run.
# shuttle-engine f5d5654b39ac90c05b4d1ed0
battery:
  f_drain: 0.05
  kappa_load: 0.1
  n_bar: 0.5
  n_hot:
  - 2.0
  - 5.0
  - 20.0
device:
  bias: 0.0
  coupling: 2.5e-14
  frequency: 300000000.0
  level: 0.0
  levels: auto
  mass: 5.0e-21
  quality: 100000.0
  rate_drain: 500000000.0
  rate_source: 500000000.0
  temperature_cold: 0.1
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
records: {}
scenarios: {}
seed: 1809
stationary:
  batch_size: 64
  cycles: 500
  settle_cycles: 100
  trajectories: 64
steps_per_cycle: 32
sweeps:
  diamonds:
    bias:
    - 0.0
    - 0.0001
    level:
    - 2.0e-05
    trajectories: 0
  peak:
    level:
    - 0.0
    - 4.0e-05
    trajectories: 0
  sidebands:
    bias:
    - 0.001
    - 0.003
    trajectories: 0
title: A suspended nanotube
transient:
  amplitude: -1.2
  batch_size: 250
  cycles: 30
  gamma: 2.0
  tolerance: 1.0e-06
  trajectories: 500
