"""Steps of the master equation."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.free import (
    Basis,
    aligned_zeros,
    copy,
    damp,
    exchange_charge,
    rotate,
    sandwich,
    workspace,
)
from shuttle_engine.solvers.lindblad.splitting import FreeStep
from shuttle_engine.solvers.shared.compilation import kernel


@kernel
def advance_master_equation(
    blocks: Array,
    opening: tuple[FreeStep, FreeStep],
    free: tuple[FreeStep, FreeStep],
    basis: Basis,
    propagator: Array,
    substeps: int,
    observables: Array,
    means: Array,
) -> None:
    """Fill each row of `means` after `substeps` more steps. The first begins with `opening`."""
    scratch, moved, size = workspace(blocks[0]), workspace(blocks), blocks[0].size
    padded = aligned_zeros(3 * size, blocks[0])
    for sample in range(len(means)):
        for substep in range(substeps):
            for block in range(len(blocks)):
                part_a = free[block] if sample or substep else opening[block]
                copy(blocks[block], padded[size : 2 * size])
                damp(padded, part_a, scratch)
                rotate(scratch, part_a, moved[block])
                sandwich(basis.transposed, moved[block], basis.vectors, scratch, moved[block])
            exchange_charge(moved, propagator, blocks, scratch)
            for block in range(len(blocks)):
                sandwich(basis.vectors, blocks[block], basis.transposed, scratch, blocks[block])
        np.dot(observables, blocks.ravel(), means[sample])
