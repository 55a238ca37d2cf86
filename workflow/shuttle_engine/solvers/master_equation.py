"""Time evolution of the master equation: Strang splitting, extrapolated to a zero step."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import FLUXES, heat_fluxes, master_observables, with_extras
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.states import initial_blocks
from shuttle_engine.solvers.generator import Generator
from shuttle_engine.solvers.kernels import Basis, advance_master_equation
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.results import Evolution
from shuttle_engine.solvers.splitting import (
    as_table,
    charge_step,
    free_step,
    pack,
    pull_back,
    push_forward,
    sample_times,
    unpack,
)

FINEST_STEPS_PER_CYCLE = 2**16
STEPS_PER_CALL = 512  # between them the progress bar moves and Ctrl-C is heard


def split_steps(
    generator: Generator, blocks: Array, t: Array, substeps: int, observables: Mapping[str, Array]
) -> tuple[Array, Array]:
    """Plain Strang steps, `substeps` to a sample: the exact mean of trajectories with that step.

    Returns the means, shape (times, observables), and the last state.
    """
    model, dt = generator.model, t[1] / substeps
    half, full = free_step(model, dt / 2), free_step(model, dt)
    vectors = generator.operators.position_basis[1]
    basis = Basis(as_table(vectors, float), as_table(vectors.T, float))
    propagator = as_table(charge_step(generator.part_b, dt), float)
    measured = [generator.select(observable) for observable in observables.values()]
    rows = pull_back(half, measured).reshape(len(measured), -1)
    state = np.ascontiguousarray(pack(generator.select(blocks)))
    means = np.empty((len(t), len(rows)))
    means[0] = [np.vdot(pack(observable), state) for observable in measured]
    stride = max(1, STEPS_PER_CALL // substeps)
    with progress("master equation", (len(t) - 1) * substeps, "step") as advance:
        for start in range(1, len(t), stride):
            opening, chunk = full if start > 1 else half, means[start : start + stride]
            advance_master_equation(state, opening, full, basis, propagator, substeps, rows, chunk)
            advance(len(chunk) * substeps)
    return means, generator.embed(unpack(push_forward(half, state)))


def _refinements(levels: int, steps_per_cycle: int, tolerance: float) -> Iterator[int]:
    """Ever more substeps to a sample, each number about a quarter above the last."""
    # The wall couples distant levels, and extrapolation gains little until the steps resolve the
    # fastest coherence, which turns `levels` times a cycle. A loose tolerance can ignore it.
    coarsest = 2 * levels * min(1.0, math.sqrt(1e-6 / tolerance))
    substeps = math.ceil(coarsest / steps_per_cycle)
    while substeps * steps_per_cycle <= FINEST_STEPS_PER_CYCLE:
        yield substeps
        substeps = max(substeps + 1, round(substeps * 1.25))


def _at_zero_step(substeps: Sequence[int], values: Sequence[Array]) -> Array:
    """Richardson's rule: the error of a symmetric splitting is a series in dt²."""
    squares = np.array(substeps, dtype=float) ** 2
    weights = [np.prod([s / (s - other) for other in squares if other != s]) for s in squares]
    return np.tensordot(weights, np.array(values), axes=1)


def _extrapolate(
    generator: Generator,
    blocks: Array,
    t: Array,
    observables: Mapping[str, Array],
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
        best, rougher = _at_zero_step(counts, runs), _at_zero_step(counts[1:], runs[1:])
        # Against far finer runs, the difference falls short of the true error by up to a half.
        error = 2 * float((abs(best - rougher) / np.maximum(1, abs(best))).max())
        if error <= tolerance:
            return best, _at_zero_step(counts, states), error
    raise ShuttleError(
        f"The master equation did not converge: the error is still {error:.1e} at "
        f"{FINEST_STEPS_PER_CYCLE} steps a cycle. Lower eta, the rates or levels."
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
    """Integrate the master equation for `cycles` cycles of length π.

    Args:
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a ket or density matrix (Qobj or array), on the oscillator or on
            charge ⊗ oscillator.
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name.
        steps_per_cycle: how often the result is sampled. It does not set the accuracy.
        tolerance: the error allowed in each mean, relative to it where it exceeds 1.
        operators: matrices to use in place of the closed forms.

    >>> evolve(Model(gamma=2, levels=20), cycles=1, amplitude=-1.2).x[-1].round(5)
    np.float64(0.83972)
    """
    t = sample_times(cycles, steps_per_cycle)
    tolerance = number("tolerance", tolerance, 1e-11, 1)
    with solving("master equation"):
        generator = Generator.of(model, operators, charge)
        blocks = initial_blocks(model.levels, initial, amplitude, generator.charges[0])
        if abs(blocks - generator.embed(generator.select(blocks))).max() > 1e-9:
            raise ShuttleError(f"charge is {charge}, but initial has weight on the other charge.")
        measured = with_extras(
            master_observables(generator.model, generator.operators), observables, (*FLUXES, "t")
        )
        refinements = _refinements(model.levels, steps_per_cycle, tolerance)
        best, state, error = _extrapolate(generator, blocks, t, measured, refinements, tolerance)
    means = dict(zip(measured, np.ascontiguousarray(best.T), strict=True))
    return Evolution(model, means | heat_fluxes(generator.model, means), t, state, error)
