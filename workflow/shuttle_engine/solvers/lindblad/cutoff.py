"""How many levels a steady state needs, and whether a given number is enough."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.parameters import BEYOND_THE_LIMIT, MAX_LEVELS
from shuttle_engine.solvers.accuracy.tolerances import (
    TOLERANCE,
    TOP_TOLERANCE,
    extrapolate,
)
from shuttle_engine.solvers.accuracy.validity import better_solver, model_doubt
from shuttle_engine.solvers.lindblad.evidence import (
    levels_to_reach,
    report,
    steady_doubts,
)
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.resolvent import NotConverged
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.conductance import slope_of_current
from shuttle_engine.solvers.shared.levels import CutoffPair, TooManyLevels
from shuttle_engine.solvers.shared.progress import solving

LADDER = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)  # the cutoffs that `auto` tries
MARGIN = 0.9  # of each tolerance, as a run's own check extrapolates from other cutoffs
COSTLY = 128
LEVELS_PER_PHONON = 6  # with fewer, a thermal state has far too much weight in the top tenth


def cutoff_faults(pair: CutoffPair, charge: int | None = None, margin: float = 1) -> list[str]:
    """Why the steady state has not converged, if it has not."""
    found = steady_doubts(pair.steady.model, pair.steady.values, charge, margin)
    return found + pair.misses(margin * TOLERANCE)


def quantum_state(model: Model, conductance: bool = False, **options: Any) -> SteadyState:
    """`solve_steady`, with dI/dV if it is asked for. A failure names a better solver."""
    try:
        steady = solve_steady(model, **options)
        if conductance:
            steady.values["conductance"] = slope_of_current(
                model, lambda other: solve_steady(other, fano=False).current
            )
    except NotConverged as error:
        advice = model_doubt(model, "quantum") or better_solver(model, "quantum")
        raise ShuttleError(f"{error} {advice}".strip()) from None
    return steady


def other_cutoff(levels: int) -> int:
    return round(1.5 * levels) if 1.5 * levels <= MAX_LEVELS else 2 * levels // 3


def _thermal_phonons(steady: SteadyState) -> float:
    """The phonons that the noise would sustain. Too small a cutoff hardly changes this estimate.

    A field's power is left out: it makes a narrow ring, which needs few levels beyond it.
    """
    model = steady.model
    supplied = model.gamma * steady.charge / 2 + steady.control
    if steady.power_field < 0:  # the leads cool it, by more than this cutoff may show
        return 0.0
    return (model.damping * model.n_damping + supplied / model.spacing) / model.friction(1)


def _levels_the_leads_fill(model: Model) -> float:
    """A lower bound on the cutoff: half the levels that the semiclassical state spans."""
    from shuttle_engine.solvers.phase_space.envelope import envelope_of  # slow to import

    try:
        envelope = envelope_of(model)
    except ShuttleError:
        return 0.0
    radii = envelope.radii[envelope.log_weight(envelope.radii) > math.log(TOP_TOLERANCE)]
    return radii.max() ** 2 / (4 * model.spacing)


def passing_cutoffs(
    model: Model, lowest: int = 0, most: int = MAX_LEVELS, waive: bool = False, **options: Any
) -> Iterator[CutoffPair]:
    """Each cutoff of the ladder that is enough, from `lowest` up. The model's own is ignored.

    With a wall the third cumulant converges slowly. The cutoff is raised for it only if `COSTLY`
    levels would be enough, and with `waive` never: the pair then lists it as `waived`. `options`
    are those of `quantum_state`. At the ladder's end, this raises `TooManyLevels`.
    """
    charge = options.get("charge")
    model.require_steady_state(charge)
    solve = cache(lambda levels: quantum_state(replace(model, levels=levels), **options))
    reach = levels_to_reach(model) if charge is None else 0
    if charge is None and model.moving_level and model.field:
        reach = max(reach, math.ceil(_levels_the_leads_fill(model)))
    phonons = 0.0 if model.field else model.damping * model.n_damping / model.friction(1)
    if COSTLY // 2 < reach <= most and not model.field:  # a small solve may show it is hopeless
        phonons = _thermal_phonons(solve(LADDER[0]))
    for index, levels in enumerate(each for each in LADDER if each <= most):
        if levels < max(lowest, reach, LEVELS_PER_PHONON * phonons):
            continue
        steady = solve(levels)
        phonons = _thermal_phonons(steady)
        if steady_doubts(steady.model, steady.values, charge, MARGIN):
            continue
        # The cutoff below overestimates the error, but costs a tenth of the one above.
        costly, last = levels >= min(COSTLY, most), levels == most < COSTLY
        below = [each for each in LADDER[:index][-1:] if costly and each >= reach]
        for other in below if last else [*below, *LADDER[index + 1 :][:1]]:
            pair = CutoffPair(steady, solve(other))
            lenient = pair.waiving(MARGIN * TOLERANCE * (1 if waive else COSTLY / levels))
            if not cutoff_faults(lenient, charge, MARGIN):
                yield lenient if waive else pair
                break
    raise TooManyLevels(
        f"levels is auto, but the oscillator needs more than the limit of {most} levels. "
        f"{BEYOND_THE_LIMIT}"
    )


def enough_levels(
    model: Model, lowest: int = 0, most: int = MAX_LEVELS, **options: Any
) -> CutoffPair:
    """The first of `passing_cutoffs`."""
    return next(passing_cutoffs(model, lowest, most, **options))


def in_steady_state(
    model: Model, compute: Callable[[Generator, Array], Array], operators: Operators | None = None
) -> Array:
    """`compute(generator, steady state)`, with a warning if the cutoff is too small.

    With `auto`, that result must itself converge, relative to its largest value.
    """

    def at(steady: SteadyState) -> Array:
        with solving("two times"):
            return compute(Generator.of(steady.model, operators, None), steady.state)

    if not model.chooses_levels:
        steady = quantum_state(model, fano=False, operators=operators)
        report(model, steady_doubts(model, steady.values), steady)
        return at(steady)
    pairs, once = passing_cutoffs(model, fano=False, operators=operators), cache(at)
    while True:
        steady, check, *_ = next(pairs)
        found, exponent = once(steady), model.shape.cutoff_exponent
        target = extrapolate(steady.model.levels, found, check.model.levels, once(check), exponent)
        if np.all(abs(found - target) <= MARGIN * TOLERANCE * abs(target).max(initial=0) + 1e-14):
            report(steady.model, [], steady)
            return found
