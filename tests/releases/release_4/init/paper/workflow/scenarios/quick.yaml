# Every figure in a fraction of the time, with larger error bars.
model:
  levels: 48
gammas: [0, 2, 4]
transient:
  trajectories: 100
stationary:
  trajectories: 16
  cycles: 200
  settle_cycles: 40
fixed_charge:
  levels: 192
  cycles: 30
