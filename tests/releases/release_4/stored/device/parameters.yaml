# The whole config of this run. Pass it to --configfile to repeat the run.
# shuttle-engine 1093e9d64ae11f0ad3491961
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
  frequency: 100000000.0
  gap: 2.0e-08
  level: 0.0001
  levels: auto
  lift: 0.5
  mass: 1.0e-20
  quality: 2000.0
  quality_load: 2000.0
  rate_drain: 100000000.0
  rate_source: 100000000.0
  resistance: 50000000.0
  temperature_cold: 0.1
  temperature_drain: 0.1
  temperature_source: 4.2
  tunnelling_length: 1.0e-10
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
  current:
    bias:
    - 0.0
    - 0.001
    trajectories: 0
  load:
    lift:
    - 0.1
    - 0.5
    trajectories: 0
title: A gold grain between a hot and a cold lead
transient:
  amplitude: -1.2
  batch_size: 250
  cycles: 30
  gamma: 2.0
  tolerance: 1.0e-06
  trajectories: 500
