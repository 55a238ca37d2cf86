# Every rule, in seconds. Too few levels to converge, which the run must say.
model:
  levels: 8
  kappa: 0.25
  eta: 0.1
gammas: [0, 2]
steps_per_cycle: 8
transient: {gamma: 2, cycles: 5, trajectories: 4}
stationary: {trajectories: 4, cycles: 24, settle_cycles: 4, batch_size: 2}
fixed_charge: {levels: 16, cycles: 7}
figures: {formats: [pdf, png], dpi: 40}
observers: {particles: 50}
battery: {n_hot: 5}
motor: {rates: 0.05, kappas: [0.2, 0.4]}
sweeps:
  map: {eta: [0.1, 0.3], levels: [6, 24]}
  line: {n_bar: [0, 0.5], trajectories: 2}
