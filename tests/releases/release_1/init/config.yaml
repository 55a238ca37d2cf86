# Units: hbar = M = omega = 1, so one cycle lasts pi. Each value is marked as stated in the
# paper, or as ours. To change a few, overlay them: snakemake --cores 8 all --configfile my.yaml

seed: 1809  # of every random stream; ours

model:
  levels: 64  # oscillator states kept; ours
  kappa: 0.05  # damping rate, in omega; paper
  n_bar: 0.0  # phonons of the cold bath (or give temperature_cold); paper
  eta: 0.1  # inverse tunnelling length, in sqrt(M omega/hbar); ours
  x0: 3.0  # midpoint of the leads, in sqrt(hbar/M omega); ours, reading the paper's 0.6 as 6
  rate_source: 1.0  # Gamma_s, tunnelling rate at x0, in omega; ours
  rate_drain: 1.0  # Gamma_d, tunnelling rate at x0, in omega; ours
  f_source: 0.45  # f_s, occupation (or give temperature_source and level_height); ours
  f_drain: 0.0  # f_d, occupation (or give temperature_drain and level_height); paper

gammas: [0, 1, 2, 3, 4]  # Johnson noise, in M omega^2/hbar; the paper goes up to 4

steps_per_cycle: 32  # time step of trajectories, and sampling of every series; ours
precision: auto  # of trajectories: single, double, or auto for single where it is safe; ours

transient:  # Figures 2 and 3
  gamma: 2  # Johnson noise; ours
  amplitude: -1.2  # of the coherent state that it starts in, near the source; ours
  cycles: 30  # length; paper
  trajectories: 500  # size of the ensemble; paper
  batch_size: 250  # trajectories a job; changes no result

stationary:  # Figures 3 to 7, Appendix E
  trajectories: 64  # for each gamma; ours
  cycles: 500  # length; paper
  settle_cycles: 100  # left out of every mean; the paper's histograms keep 400 of 500
  batch_size: 16  # trajectories a job; changes no result

fixed_charge:  # Appendix C, and the fixed points of Figure 4
  levels: 256  # oscillator states kept, for gamma/4kappa = 20 phonons; ours
  cycles: 40  # length of the relaxation in Figure C2; ours

figures:
  formats: [pdf, png]  # any of pdf, png, svg; a PNG is always drawn, for the page
  dpi: 200  # of PNGs and of dense layers

# Built by the target `extras`, not by `all`. A list is an axis; a single number is held fixed.
sweeps:
  tunnelling:  # where does the power ratio of 5 hold?
    eta: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
    rate: [0.25, 0.5, 1, 2, 4]  # rate_source and rate_drain together
    trajectories: 16  # for each point
    cycles: 240
    settle_cycles: 40
    quantities: [power_ratio, control_share, electrons_per_cycle]  # a panel each
  warm_bath:  # what does a warm cold bath change?
    n_bar: [0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12]
    trajectories: 16
    cycles: 240
    settle_cycles: 40
    quantities: [phonons, heat_cold, power_viscous, power_semiclassical, power_ratio, ergotropy]
