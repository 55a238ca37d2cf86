"""Time evolution of the master equation: Strang splitting, extrapolated to a zero step."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.inputs import initial_state, user_observables
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.observables import master_observables
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.thermodynamics import FLUXES, heat_fluxes
from shuttle_engine.solvers.generator import Generator
from shuttle_engine.solvers.kernels.free import Basis
from shuttle_engine.solvers.kernels.master import advance_master_equation
from shuttle_engine.solvers.packing import pack, unpack
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.results import Evolution
from shuttle_engine.solvers.splitting import (
    as_table,
    charge_step,
    free_step,
    normalised,
    pull_back,
    push_forward,
    sample_times,
    steps_per_call,
)

FINEST_STEPS_PER_CYCLE = 2**16


class SplitSteps:
    """Plain Strang steps, `substeps` to a sample: the exact mean of trajectories with that step."""

    def __init__(
        self,
        generator: Generator,
        interval: float,
        substeps: int,
        observables: Iterable[Array],
        dtype: type = np.float64,
    ) -> None:
        model, dt, vectors = (
            generator.model,
            interval / substeps,
            generator.operators.position_basis[1],
        )
        self.substeps, self.dtype = substeps, dtype
        self.half, self.full = free_step(model, dt / 2, dtype), free_step(model, dt, dtype)
        self.basis = Basis(as_table(vectors, dtype), as_table(vectors.T, dtype))
        factors = charge_step(generator.part_b, dt)
        self.propagator = as_table(
            np.array([factors.real, factors.imag][: 1 + bool(model.field)]), dtype
        )
        measured = [generator.select(observable) for observable in observables]
        self.at_start = np.array([pack(observable).ravel() for observable in measured])
        rows, self.scales = normalised(pull_back(self.half, measured).reshape(len(measured), -1), 1)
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
        return series, push_forward(self.half, state)


def split_steps(
    generator: Generator, blocks: Array, t: Array, substeps: int, observables: Iterable[Array]
) -> tuple[Array, Array]:
    """The means at the times `t`, shape (times, observables), and the last state."""
    steps = SplitSteps(generator, t[1], substeps, observables)
    means, last = steps(pack(generator.select(blocks)), len(t) - 1)
    return means, generator.embed(unpack(last))


def _refinements(levels: int, steps_per_cycle: int, tolerance: float) -> Iterator[int]:
    """Ever more substeps to a sample, each number about a quarter above the last."""
    # The wall couples distant levels, and extrapolation gains little until the steps resolve the
    # fastest coherence, which turns `levels` times a cycle. A loose tolerance can ignore it.
    coarsest = 2 * levels * min(1.0, math.sqrt(1e-6 / tolerance))
    substeps = math.ceil(coarsest / steps_per_cycle)
    while substeps * steps_per_cycle <= FINEST_STEPS_PER_CYCLE:
        yield substeps
        substeps = max(substeps + 1, round(substeps * 1.25))


def at_zero_step(substeps: Sequence[int], values: Sequence[Array]) -> Array:
    """Richardson's rule: the error of a symmetric splitting is a series in dt²."""
    squares = np.array(substeps, dtype=float) ** 2
    weights = [np.prod([s / (s - other) for other in squares if other != s]) for s in squares]
    return np.tensordot(weights, np.array(values), axes=1)


def _extrapolate(
    generator: Generator,
    blocks: Array,
    t: Array,
    observables: Sequence[Array],
    units: Array,
    refinements: Iterator[int],
    tolerance: float,
) -> tuple[Array, Array, float]:
    """Refine until leaving out the coarsest of the last four runs no longer matters."""
    history: deque[tuple[int, Array, Array]] = deque(maxlen=4)
    error = math.inf
    for substeps in refinements:
        history.append((substeps, *split_steps(generator, blocks, t, substeps, observables)))
        if len(history) == 1:
            continue
        counts, runs, states = zip(*history, strict=True)
        best, rougher = at_zero_step(counts, runs), at_zero_step(counts[1:], runs[1:])
        # Against far finer runs, the difference falls short of the true error by up to a half.
        error = 2 * float((abs(best - rougher) / np.maximum(units, abs(best))).max())
        if error <= tolerance:
            return best, at_zero_step(counts, states), error
        if not math.isfinite(error):
            raise ShuttleError("The master equation overflowed. Scale the observables down.")
    raise ShuttleError(
        f"The master equation did not converge: the error is still {error:.1e} at "
        f"{FINEST_STEPS_PER_CYCLE} steps a cycle, and tolerance is {tolerance:g}. Give a larger "
        f"one (in a config, under transient), such as "
        f"tolerance={10 ** math.ceil(math.log10(2 * error)):g}."
    )


def evolve(
    model: Model,
    cycles: float = 30,
    *,
    amplitude: float = 0.0,
    initial: Any = None,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    steps_per_cycle: int = 32,
    tolerance: float = 1e-6,
    operators: Operators | None = None,
) -> Evolution:
    """Integrate the master equation for some cycles of the well.

    Args:
        model: the engine.
        cycles: how long; a multiple of 1/steps_per_cycle.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a ket or density matrix (Qobj or array), on the oscillator or on
            charge ⊗ oscillator.
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name.
        steps_per_cycle: how often the result is sampled. It does not set the accuracy.
        tolerance: the error allowed in each mean, relative to it where it exceeds 1. For one of
            `observables`, its largest element over `levels` stands in for that 1.
        operators: matrices to use in place of the closed forms.

    Raises:
        ShuttleError: if an argument is wrong, or `tolerance` cannot be reached.

    Examples:
        >>> evolve(Model(gamma=2, levels=20), cycles=1, amplitude=-1.2).x[-1].round(5)
        np.float64(0.83972)
    """
    require_model(model)
    t = sample_times(model, cycles, steps_per_cycle)
    tolerance = number("tolerance", tolerance, 1e-11, 1)
    with solving("master equation"):
        generator = Generator.of(model, operators, charge)
        start = initial_state(model.levels, initial, amplitude, generator.charges[0])
        if abs(start.blocks - generator.embed(generator.select(start.blocks))).max() > 1e-9:
            raise ShuttleError(f"charge is {charge}, but initial has weight on the other charge.")
        built_in = master_observables(generator.model, generator.operators)
        reserved = Evolution.reserved(*built_in, *FLUXES)
        own = user_observables(observables, model.levels, reserved, start)
        units = [1.0] * len(built_in) + [abs(op).max() / model.levels or 1 for op in own.values()]
        best, state, error = _extrapolate(
            generator,
            start.blocks,
            t,
            [*built_in.values(), *own.values()],
            np.array(units),
            _refinements(model.levels, int(steps_per_cycle), tolerance),
            tolerance,
        )
    series = np.ascontiguousarray(best.T)
    means = dict(zip(built_in, series, strict=False))
    means |= heat_fluxes(generator.model, means) | dict(
        zip(own, series[len(built_in) :], strict=True)
    )
    return Evolution(model, means, t, state, error, start.coherent)
