# yaml-language-server: $schema=workflow/schemas/config.schema.json
# A suspended nanotube with a quantum dot, in SI units. The values are our choice, and not those of
# any one experiment. Build it with: shuttle-engine run
#
# From gate volts to `level` and `coupling`. Let Cg be the gate's capacitance to the dot, C the dot's
# whole capacitance, and Vg the gate voltage, which has a Coulomb peak at V0. Then
#   level    = -(Cg/C) (Vg - V0), in eV. Cg/C is the lever arm, read off a Coulomb diamond.
#   coupling = e Vg (dCg/dx) / C, in N: the force that one more electron adds, with x toward the gate.
# A tube of radius r, a height h above the gate, has dCg/dx = Cg / (h ln(2h/r)). With Cg/C = 0.3,
# h = 300 nm, r = 1 nm and Vg = 1 V, the coupling is 2.5e-14 N, and 1 mV on the gate is 0.3 meV.

paper: false
title: A suspended nanotube

device:
  mass: 5.0e-21  # kg
  frequency: 3.0e+8  # Hz, of the bending mode
  well: harmonic
  quality: 1.0e+5  # away from the Coulomb peak
  rate_source: 5.0e+8  # 1/s. They do not depend on the position, so there is no tunnelling_length
  rate_drain: 5.0e+8
  temperature_cold: 0.1  # K, and so also that of the leads
  coupling: 2.5e-14  # N
  level: 0  # eV, above the middle of the two chemical potentials
  bias: 0  # V

sweeps:
  peak:  # across a Coulomb peak, the tunnelling softens the tube and damps it
    level: {low: -8.0e-5, high: 8.0e-5, points: 41}
    quantities: [conductance, resonance_frequency, resonance_quality]
  diamonds:  # where two Coulomb diamonds meet
    level: {low: -1.0e-4, high: 1.0e-4, points: 31}
    bias: {low: -2.0e-4, high: 2.0e-4, points: 31}
    quantities: [conductance, current, phonons]
  sidebands:  # the stretching mode, whose phonons are large enough for the leads to resolve
    frequency: 1.0e+11  # a phonon is 0.41 meV, so a sideband comes every 0.83 mV
    quality: 1000
    coupling: 1.0e-9  # a Franck-Condon coupling of 1.96, which blocks the current at low bias
    level: 1.5810e-3  # makes up for the energy that the charged tube gains by stretching
    temperature_cold: 0.3
    bias: {low: 0, high: 5.0e-3, points: 151}
    quantities: [current, conductance, fano]
