"""Steps of the master equation."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.compilation import compiled, kernel
from shuttle_engine.solvers.kernels.free import Basis, copy, damp, rotate, sandwich
from shuttle_engine.solvers.kernels.products import transpose
from shuttle_engine.solvers.splitting import FreeStep


@compiled
def exchange_charge(moved: Array, propagator: Array, blocks: Array, scratch: Array) -> None:
    """blocks = exp(B dt) moved: a 2×2 matrix on each element, or a factor at fixed charge.

    `propagator` has a real part and, with a field, an imaginary one that acts on the transpose.
    """
    blocks[:] = 0
    for part in range(len(propagator)):
        for before in range(len(blocks)):
            if part:
                transpose(moved[before], scratch)
            source = (scratch if part else moved[before]).ravel()
            for after in range(len(blocks)):
                target, factors = blocks[after].ravel(), propagator[part, after, before].ravel()
                for e in range(len(target)):
                    target[e] += factors[e] * source[e]


@kernel
def advance_master_equation(
    blocks: Array,
    opening: FreeStep,
    free: FreeStep,
    basis: Basis,
    propagator: Array,
    substeps: int,
    observables: Array,
    means: Array,
) -> None:
    """Fill each row of `means` after `substeps` more steps. The first begins with `opening`."""
    scratch, moved, size = np.empty_like(blocks[0]), np.empty_like(blocks), blocks[0].size
    padded = np.zeros(3 * size, blocks.dtype)
    for sample in range(len(means)):
        for substep in range(substeps):
            part_a = free if sample or substep else opening
            for block in range(len(blocks)):
                copy(blocks[block], padded[size : 2 * size])
                damp(padded, part_a, scratch)
                rotate(scratch, part_a, moved[block])
                sandwich(basis.transposed, moved[block], basis.vectors, scratch, moved[block])
            exchange_charge(moved, propagator, blocks, scratch)
            for block in range(len(blocks)):
                sandwich(basis.vectors, blocks[block], basis.transposed, scratch, blocks[block])
        np.dot(observables, blocks.ravel(), means[sample])
