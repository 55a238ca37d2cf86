"""Plain Strang steps of the master equation, for a state or for an observable."""

from collections.abc import Iterable

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.evolution.kernels.master import advance_master_equation
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.kernels.free import Basis
from shuttle_engine.solvers.lindblad.packing import pack, unpack
from shuttle_engine.solvers.lindblad.splitting import (
    FreeStep,
    adjoint,
    as_table,
    charge_step,
    free_steps,
    measuring_rows,
    normalised,
    push_forward,
    steps_per_call,
)
from shuttle_engine.solvers.shared.progress import progress


class SplitSteps:
    """`substeps` steps to a sample: the exact mean of trajectories with that step.

    With `backward`, it is an observable that evolves, and it is measured in the given states.
    """

    def __init__(
        self,
        generator: Generator,
        interval: float,
        substeps: int,
        observables: Iterable[Array],
        dtype: type = np.float64,
        backward: bool = False,
    ) -> None:
        model, dt, charges = generator.model, interval / substeps, generator.charges

        def part_a(length: float) -> tuple[FreeStep, FreeStep]:
            steps = free_steps(model, length, dtype)
            first, last = (
                adjoint(steps[n]) if backward else steps[n] for n in (charges[0], charges[-1])
            )
            return first, last

        vectors, factors = generator.operators.position_basis[1], charge_step(generator.part_b, dt)
        if backward:
            factors = factors.swapaxes(0, 1).conj()
        self.substeps, self.dtype, self.half, self.full = (
            substeps,
            dtype,
            part_a(dt / 2),
            part_a(dt),
        )
        self.basis = Basis(as_table(vectors, dtype), as_table(vectors.T, dtype))
        self.propagator = as_table(
            np.array([factors.real, factors.imag][: 1 + bool(model.field)]), dtype
        )
        measured = [generator.select(observable) for observable in observables]
        self.at_start = np.array([pack(observable).ravel() for observable in measured])
        rows, self.scales = normalised(
            np.hstack([*measuring_rows(self.half[: len(charges)], measured)]), 1
        )
        self.rows = as_table(rows, dtype)

    def __call__(self, packed: Array, samples: int) -> tuple[Array, Array]:
        """The means at the start and after each sample, and the last packed state."""
        state = as_table(packed, self.dtype)
        means = np.empty((samples, len(self.rows)), state.dtype)
        stride = max(1, steps_per_call(state.shape[-1]) // (2 * self.substeps))
        shared = (self.full, self.basis, self.propagator, self.substeps, self.rows)
        with progress("master equation", samples * self.substeps, "step") as advance:
            for start in range(0, samples, stride):
                chunk = means[start : start + stride]
                advance_master_equation(state, self.full if start else self.half, *shared, chunk)
                advance(len(chunk) * self.substeps)
        series = np.vstack([self.at_start @ packed.ravel(), means * self.scales])
        return series, np.array([*map(push_forward, self.half, state)])


def split_steps(
    generator: Generator, blocks: Array, t: Array, substeps: int, observables: Iterable[Array]
) -> tuple[Array, Array]:
    """The means at the times `t`, shape (times, observables), and the last state."""
    steps = SplitSteps(generator, t[1], substeps, observables)
    means, last = steps(pack(generator.select(blocks)), len(t) - 1)
    return means, generator.embed(unpack(last))
