"""The compiled split step, for the master equation and for one trajectory.

States are packed real matrices (see `packing`). Neighbouring half steps of A are merged, so
between steps a state lacks its last half step, and the observables are pulled back through it.

The cache's key covers this folder, `splitting` and `compilation`: use no code from elsewhere.
"""
