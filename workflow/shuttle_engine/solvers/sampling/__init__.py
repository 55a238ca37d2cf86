"""The shuttle at ħ = 0, and with `quantum_noise`, to first order beyond it."""
