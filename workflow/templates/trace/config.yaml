# yaml-language-server: $schema=workflow/schemas/config.schema.json
# Find the rates onto and off the island from a charge sensor's signal.
# Build it with: shuttle-engine run

paper: false
title: A fit to a simulated trace

records:
  simulated:
    file: simulated_trace.csv  # put your own in its place
    vary: [rate_on, rate_off]  # in 1/s
    # If the file leaves a doubt, its refusal says which of these to give:
    # time: 0          # a title, or a place from 0
    # column: CH1
    # interval: 0.025  # seconds between readings, in place of time
    # time_unit: ms
    # initial: charged  # for shots that begin in a prepared state

# To fit a device's own fields, describe it in SI units, and give vary: [rate, level].
# device:
#   mass: 1.0e-21
#   frequency: 1.0e+8
#   quality: 1.0e+6
#   well: harmonic
#   temperature_cold: 0.185
#   rate_source: 3
#   rate_drain: 3
