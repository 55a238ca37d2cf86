# yaml-language-server: $schema=workflow/schemas/config.schema.json
# A suspended nanotube with a quantum dot, in SI units. The values are typical of a laboratory, and
# not those of any one experiment. Build it with: shuttle-engine run
#
# The manual's page "Model a device" shows how a published g/2π, or a capacitance, gives `coupling`.
paper: false
title: A suspended nanotube

device:
  mass: 5.0e-21  # kg
  frequency: 3.0e+8  # Hz, of the bending mode
  well: harmonic
  quality: 1.0e+5  # away from the Coulomb peak
  rate_source: 1.0e+11  # 1/s. They do not depend on the position, so there is no tunnelling_length
  rate_drain: 3.0e+11  # together they make the level 0.26 meV wide, which is 51 kT
  temperature_cold: 0.06  # K, and so also that of the leads
  coupling: 2.0e-13  # N; g/2π is 0.71 GHz
  level: 7.0e-6  # eV. It makes up for the energy that the charged tube gains by bending
  lever_arm: 0.3  # eV for each volt on the gate
  gate: 0  # V, counted from the Coulomb peak
  bias: 0  # V

sweeps:
  peak:  # across a Coulomb peak, the tunnelling softens the tube and damps it
    gate: {low: -2.5e-3, high: 2.5e-3, points: 81}
    quantities: [conductance, resonance_frequency, resonance_quality]
  diamonds:  # where two Coulomb diamonds meet
    gate: {low: -2.5e-3, high: 2.5e-3, points: 33}
    bias: {low: -1.5e-3, high: 1.5e-3, points: 33}
    quantities: [conductance, current, mode_temperature]
  sidebands:  # the stretching mode, whose phonons are large enough for the leads to resolve
    frequency: 1.0e+11  # a phonon is 0.41 meV, so a sideband comes every 0.83 mV
    quality: 1000
    rate: 5.0e+8  # the barriers are raised, so that the level is far narrower than a phonon
    coupling: 1.0e-9  # a Franck-Condon coupling of 1.96, which blocks the current at low bias
    level: 1.5810e-3  # makes up for the energy that the charged tube gains by stretching
    temperature_cold: 0.3
    bias: {low: 0, high: 5.0e-3, points: 151}
    quantities: [current, conductance, fano]
  driven:  # the current under a drive, while its frequency goes up and then down
    quality: 2000  # lower, so that the frequencies below resolve the line
    duffing: 1.0e+13  # N/m³: the tube stiffens as it stretches
    bias: 2.0e-4
    drive: 5.0e-15  # N
    drive_frequency: {low: 2.93e+8, high: 3.02e+8, points: 251}  # Hz
    gate: {low: -2.5e-3, high: 2.5e-3, points: 161}
    quantities: [current, amplitude]
