# yaml-language-server: $schema=workflow/schemas/config.schema.json
# Units: hbar = M = omega = 1. Each value is marked as stated in the paper, or as ours.
# To change a few, overlay them: shuttle-engine run --configfile my.yaml
# For a shuttle of your own, add `paper: false`, or start from `shuttle-engine init --template`.

seed: 1809  # of every random stream; ours

model:
  levels: 64  # oscillator states kept, or auto; ours
  well: half_harmonic  # where a cycle lasts pi; or harmonic, where it lasts 2 pi; paper
  kappa: 0.05  # damping rate, in omega; paper
  n_bar: 0.0  # phonons of the cold bath (or give temperature_cold); paper
  eta: 0.1  # inverse tunnelling length, in sqrt(M omega/hbar); ours
  x0: 3.0  # midpoint of the leads, in sqrt(hbar/M omega); ours, reading the paper's 0.6 as 6
  rate_source: 1.0  # Gamma_s, tunnelling rate at x0, in omega; ours
  rate_drain: 1.0  # Gamma_d, tunnelling rate at x0, in omega; ours
  f_source: 0.45  # f_s, occupation (or give temperature_source and level_height); ours
  f_drain: 0.0  # f_d, occupation (or give temperature_drain and level_height); paper
  field: 0.0  # d, the force on a charged island; the paper has none
  kappa_load: 0.0  # kappa_L, the rate of a battery's ratchet, in omega; the paper has none
  lift: 0.0  # w, one rung of that battery, in hbar omega; below the level spacing
  kappa_hot: 0.0  # kappa_H, the friction that comes with the noise, in omega; the paper has none

gammas: [0, 1, 2, 3, 4]  # Johnson noise, in M omega^2/hbar; the paper goes up to 4

steps_per_cycle: 32  # time step of trajectories, and sampling of every series; ours
precision: auto  # of trajectories: single, double, or auto for single where it is safe; ours
noise_seen: 0.0  # the share of the Johnson noise that the observer records; the paper's sees none

transient:  # Figures 2 and 3
  gamma: 2  # Johnson noise; ours
  amplitude: -1.2  # of the coherent state that it starts in, near the source; ours
  cycles: 30  # length; paper
  trajectories: 500  # size of the ensemble; paper
  tolerance: 1.0e-6  # of the master equation; very fast tunnelling may need a looser one
  batch_size: 250  # trajectories a job; changes no result

stationary:  # Figures 3 to 7, Appendix E
  trajectories: 64  # for each gamma; ours
  cycles: 500  # length; paper
  settle_cycles: 100  # left out of every mean; the paper's histograms keep 400 of 500
  batch_size: 64  # trajectories a job; changes no result

fixed_charge:  # Appendix C, and the fixed points of Figure 4
  levels: 256  # oscillator states kept, for gamma/4kappa = 20 phonons; ours
  cycles: 40  # length of the relaxation in Figure C2; ours

observers:  # the runs that ask whether the factor of five is quantum; all ours
  trajectories: 16  # of the classical engine; the other runs take half as many
  particles: 500  # of the classical observer's filter

figures:
  formats: [pdf, png]  # any of pdf, png, svg; a PNG is always drawn, for the page
  dpi: 200  # of PNGs and of dense layers

# Each is laid over the rest of this config, and built by `all` into results/scenarios/NAME/.
scenarios:
  paper_geometry:  # the leads where the paper puts them, at 0 and 0.6; the rest is ours
    model: {x0: 0.3, eta: 0.3, rate_source: 0.15, rate_drain: 0.15, levels: 40}
    transient: {amplitude: -0.5}

motor:  # the extra figure of the voltage-driven shuttle, which has a model of its own; all ours
  rates: [0.01, 0.05]  # Gamma at both leads, in omega; a curve each
  kappas: [0.02, 0.023, 0.026, 0.028, 0.03, 0.033, 0.04, 0.05, 0.055, 0.06, 0.07, 0.1, 0.2]

battery:  # what the extra figure of that name changes in the model; all ours
  n_bar: 0.5  # a warm cold bath, so that the engine can stall
  f_drain: 0.05  # above 0, so that the entropy production is finite
  kappa_load: 0.1  # the rate of the ratchet, in omega
  n_hot: [2, 5, 20]  # phonons of the hot bath, for the panel with a finite temperature

# Built by the target `extras`, not by `all`. A list is an axis; a single number is held fixed.
sweeps:
  atlas:  # where does each claim hold?
    samples: 128  # the first points of one Sobol sequence over these ranges
    eta: {low: 0.04, high: 0.5, scale: log}  # beyond 0.5, some points need over 128 levels
    rate_source: {low: 0.03, high: 10, scale: log}
    rate_drain: {low: 0.03, high: 10, scale: log}
    f_source: {low: 0.1, high: 0.5}
    x0: 2
    levels: auto
    trajectories: 40  # for each point; with fewer than 37, a lack of craters stays undecided
    cycles: 430
    settle_cycles: 30
    steps_per_cycle: 16  # each point checks its own time-step error
    quantities: [power_ratio, control_share, electrons_per_cycle]
  tunnelling:  # where does the power ratio of 5 hold?
    eta: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
    rate: [0.25, 0.5, 1, 2, 4]  # rate_source and rate_drain together
    trajectories: 16  # for each point
    cycles: 240
    settle_cycles: 40
    quantities: [power_ratio, control_share, electrons_per_cycle]  # a panel each
  warm_bath:  # what does a warm cold bath change?
    n_bar: [0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12]
    levels: auto  # up to 192, which is where the time goes
    trajectories: 8
    cycles: 240
    settle_cycles: 40
    quantities: [phonons, heat_cold, power_viscous, power_semiclassical, power_ratio, ergotropy]
