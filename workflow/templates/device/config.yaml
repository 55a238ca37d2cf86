# yaml-language-server: $schema=workflow/schemas/config.schema.json
# A real device, in SI units. The values are our choice, and not those of any one experiment.
# Build it with: shuttle-engine run

paper: false
title: A gold grain between a hot and a cold lead

device:
  mass: 1.0e-20  # kg; a gold grain 10 nm across
  frequency: 1.0e+8  # Hz
  well: harmonic
  quality: 2000
  tunnelling_length: 1.0e-10  # m; leave it out for a nanotube
  rate_source: 1.0e+8  # 1/s, with the island at rest
  rate_drain: 1.0e+8
  gap: 2.0e-8  # m, between the leads
  resistance: 5.0e+7  # ohm; its Johnson noise heats the charged island
  temperature_source: 4.2  # K
  temperature_drain: 0.1
  temperature_cold: 0.1  # of the phonon bath
  level: 1.0e-4  # eV, above the middle of the two chemical potentials
  bias: 0  # V
  quality_load: 2000  # the quality factor that the battery's ratchet alone would give
  lift: 0.5  # the share of each phonon's energy that it stores

sweeps:  # over any key of the device. Each point takes the solver that suits it.
  load:
    lift: {low: 0.05, high: 0.95, points: 19}
    quantities: [power_load, efficiency, efficiency_total]
  current:
    bias: {low: -1.0e-3, high: 1.0e-3, points: 41}
    quantities: [current, heat_hot, power_load, mode_temperature]
