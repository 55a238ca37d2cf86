"""The parts of the compiled split step that the quantum solvers share.

States are packed real matrices (see `packing`). Neighbouring half steps of A are merged, so
between steps a state lacks its last half step, and the observables are pulled back through it.

A cache's key covers this folder, the solver's own kernels/, `splitting` and `compilation`: a kernel
must use no code from elsewhere.
"""
