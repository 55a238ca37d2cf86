# yaml-language-server: $schema=workflow/schemas/config.schema.json
# A shuttle that a voltage drives. Units: hbar = M = omega = 1. Build it with: shuttle-engine run

paper: false  # build only the sweeps below, and a page of them
title: A voltage-driven shuttle

model:
  well: harmonic
  levels: auto  # each point takes as many oscillator states as it needs
  gamma: 0  # no Johnson noise
  field: 0.5  # the force of the bias on a charged island
  eta: 0.5  # inverse tunnelling length
  x0: 0  # midpoint of the leads
  rate_source: 0.05  # tunnelling rates at x0
  rate_drain: 0.05
  f_source: 1  # a bias so large that electrons only enter at the source
  f_drain: 0
  kappa: 0.1  # damping rate

sweeps:
  damping:  # below a threshold, the island swings and carries one electron a cycle
    kappa: [0.04, 0.05, 0.06, 0.07, 0.085, 0.1, 0.14, 0.2]  # a list is an axis
    quantities: [electrons_per_cycle, fano, phonons]  # a panel each

scenarios:  # each is laid over all of the above, and compared with it in one plot
  fast_leads: {model: {rate_source: 0.2, rate_drain: 0.2}}
