# Stored by dedfd56, with format version 1. It uses every key that this release added.
seed: 1809
model: {levels: auto, well: harmonic, kappa: 0.4, n_bar: 0.1, eta: 0.2, x0: 0.5, f_drain: 0.05,
        field: 0.3, kappa_load: 0.1, lift: 0.4}
gammas: [1]
steps_per_cycle: 8
transient: {gamma: 1, amplitude: -0.5, cycles: 5, trajectories: 2, tolerance: 1.0e-5}
stationary: {trajectories: 2, cycles: 22, settle_cycles: 2, batch_size: 1}
fixed_charge: {levels: 12, cycles: 7}
figures: {formats: [png], dpi: 40}
motor: {rates: 0.05, kappas: [0.3, 0.4]}
battery: {n_bar: 0.2, f_drain: 0.05, kappa_load: 0.1}
scenarios:
  walled: {model: {well: half_harmonic, levels: 8, x0: 2}}
sweeps:
  sampled:
    samples: 2
    eta: {low: 0.05, high: 0.3, scale: log}
    field: {low: 0, high: 0.3}
    trajectories: 2
    steps_per_cycle: 4
  wells: {well: [half_harmonic, harmonic], lift: [0.2, 0.4], levels: 10}
