# The whole config of this run. Pass it to --configfile to repeat the run.
# shuttle-engine 014d7ab122d14b70e4a1afe9
battery:
  f_drain: 0.05
  kappa_load: 0.1
  n_bar: 0.2
figures:
  dpi: 40
  formats:
  - png
fixed_charge:
  cycles: 7
  levels: 12
gammas:
- 1.0
inherit: false
model:
  eta: 0.2
  f_drain: 0.05
  f_source: 0.45
  field: 0.3
  kappa: 0.4
  kappa_load: 0.1
  levels: auto
  lift: 0.4
  n_bar: 0.1
  rate_drain: 1.0
  rate_source: 1.0
  well: harmonic
  x0: 0.5
motor:
  kappas:
  - 0.3
  - 0.4
  rates:
  - 0.05
precision: auto
scenarios:
  walled:
    model:
      levels: 8
      well: half_harmonic
      x0: 2.0
seed: 1809
stationary:
  batch_size: 1
  cycles: 22
  settle_cycles: 2
  trajectories: 2
steps_per_cycle: 8
sweeps:
  sampled:
    eta:
      high: 0.3
      low: 0.05
      scale: log
    field:
      high: 0.3
      low: 0.0
      scale: linear
    samples: 2
    steps_per_cycle: 4
    trajectories: 2
  wells:
    levels: 10.0
    lift:
    - 0.2
    - 0.4
    trajectories: 0
    well:
    - half_harmonic
    - harmonic
transient:
  amplitude: -0.5
  batch_size: 250
  cycles: 5
  gamma: 1.0
  tolerance: 1.0e-05
  trajectories: 2
