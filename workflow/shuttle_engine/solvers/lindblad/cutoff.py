"""How many levels a steady state needs, and whether a given number is enough."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.parameters import BEYOND_THE_LIMIT, MAX_LEVELS
from shuttle_engine.solvers.accuracy.tolerances import (
    TOLERANCE,
    TOP_TOLERANCE,
    cutoff_error,
    extrapolate,
    judged,
    lagging,
    limit,
)
from shuttle_engine.solvers.accuracy.validity import better_solver, model_doubt
from shuttle_engine.solvers.lindblad.evidence import (
    cutoff_advice,
    levels_to_reach,
    report,
    steady_doubts,
)
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.conductance import conductance
from shuttle_engine.solvers.shared.progress import solving

LADDER = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)  # the cutoffs that `auto` tries
MARGIN = 0.9  # of each tolerance, as a run's own check extrapolates from other cutoffs
COSTLY = 128
LEVELS_PER_PHONON = 6  # with fewer, a thermal state has far too much weight in the top tenth


class TooManyLevels(ShuttleError):
    """No cutoff within the limit is enough."""


def cutoff_errors(result: Result[Any], check: Result[Any]) -> dict[str, float]:
    """Of every quantity that has a limit, from the same solve at another cutoff."""
    model, pair = result.model, [(each.model.levels, each.values) for each in (result, check)]
    return {
        name: cutoff_error(model, name, result.values, limit(model, name, pair))
        for name in judged(model, result)
    }


class Rung(NamedTuple):
    """A steady state, and one at another cutoff to judge it by, except in what is `waived`."""

    steady: SteadyState
    check: SteadyState
    charge: int | None = None
    waived: tuple[str, ...] = ()

    def errors(self) -> dict[str, float]:
        found = cutoff_errors(self.steady, self.check)
        return {name: error for name, error in found.items() if name not in self.waived}

    def waiving(self, beyond: float = MARGIN * TOLERANCE) -> "Rung":
        """The same, without those of the lagging quantities whose error is `beyond` that."""
        errors = cutoff_errors(self.steady, self.check)
        names = (name for name in lagging(self.steady.model) if errors.get(name, 0) > beyond)
        return self._replace(waived=tuple(names))

    def truncation_error(self) -> float:
        """The largest relative distance of a quantity from its extrapolated limit."""
        return max(self.errors().values())

    def faults(self, margin: float = 1) -> list[str]:
        """Why the steady state has not converged, if it has not."""
        found = steady_doubts(self.steady.model, self.steady.values, self.charge, margin)
        errors = self.errors()
        if errors[worst := max(errors, key=errors.__getitem__)] > margin * TOLERANCE:
            found.append(f"{worst} is {errors[worst]:.1%} from its limit")
        return found

    def advice(self) -> str:
        """The same as a sentence with its remedy, or nothing."""
        found, model = self.faults(), self.steady.model
        if found and not self.waiving().faults():
            return (
                f"at {model.levels} levels, {found[0]}, which it approaches only as 1/levels. "
                "The other quantities have converged. If you need this one, set levels higher."
            )
        return cutoff_advice(model, found) if found else ""


def quantum_state(model: Model, slope: bool = False, **options: Any) -> SteadyState:
    """`solve_steady`, and with `slope` the `conductance`. A failure names a better solver."""
    try:
        steady = solve_steady(model, **options)
        if slope:
            steady.values["conductance"] = conductance(
                model, lambda other: solve_steady(other, fano=False).current
            )
    except ShuttleError as error:
        if "did not converge" not in str(error):
            raise
        advice = model_doubt(model, "quantum") or better_solver(model, "quantum")
        raise ShuttleError(f"{error} {advice}".strip()) from None
    return steady


def other_cutoff(levels: int) -> int:
    return round(1.5 * levels) if 1.5 * levels <= MAX_LEVELS else 2 * levels // 3


def _thermal_phonons(steady: SteadyState) -> float:
    """From the energy that the noise supplies, which too small a cutoff hardly changes.

    What a field supplies is left out: it makes a narrow ring, which needs few levels beyond it.
    """
    model = steady.model
    supplied = model.gamma * steady.charge / 2 + steady.control
    if steady.power_field < 0:  # the leads cool it, by more than this cutoff may show
        return 0.0
    return (model.damping * model.n_damping + supplied / model.spacing) / model.friction(1)


def _levels_the_leads_fill(model: Model) -> float:
    """Half of those that the semiclassical state spans. A bias can heat it far beyond the baths."""
    from shuttle_engine.solvers.phase_space.envelope import envelope_of  # slow to import

    try:
        envelope = envelope_of(model)
    except ShuttleError:
        return 0.0
    radii = envelope.radii[envelope.log_weight(envelope.radii) > math.log(TOP_TOLERANCE)]
    return radii.max() ** 2 / (4 * model.spacing)


def passing_rungs(
    model: Model, lowest: int = 0, most: int = MAX_LEVELS, waive: bool = False, **options: Any
) -> Iterator[Rung]:
    """Each cutoff of the ladder that is enough, from `lowest` up. The model's own is ignored.

    It climbs for a lagging quantity only if `COSTLY` levels would do. If not, the rung's `advice`
    says so. With `waive` it never does, and the rung's `waived` names those that miss.
    `options` are those of `quantum_state`. Raises an error at the ladder's end.
    """
    charge = options.get("charge")
    model.require_steady_state(charge)
    solve = cache(lambda levels: quantum_state(replace(model, levels=levels), **options))
    reach = levels_to_reach(model) if charge is None else 0
    if charge is None and model.moving_level and model.field:
        reach = max(reach, math.ceil(_levels_the_leads_fill(model)))
    phonons = 0.0 if model.field else model.damping * model.n_damping / model.friction(1)
    if (
        COSTLY // 2 < reach <= most and not model.field
    ):  # a small solve may show that it is hopeless
        phonons = _thermal_phonons(solve(LADDER[0]))
    for index, levels in enumerate(each for each in LADDER if each <= most):
        if levels < max(lowest, reach, LEVELS_PER_PHONON * phonons):
            continue
        steady = solve(levels)
        phonons = _thermal_phonons(steady)
        if steady_doubts(steady.model, steady.values, charge, MARGIN):
            continue
        # The rung below overestimates the error, but costs a tenth of the one above.
        below = [each for each in LADDER[:index][-1:] if levels >= COSTLY and each >= reach]
        for other in [*below, *LADDER[index + 1 :][:1]]:
            rung = Rung(steady, solve(other), charge)
            lenient = rung.waiving(MARGIN * TOLERANCE * (1 if waive else COSTLY / levels))
            if not lenient.faults(MARGIN):
                yield lenient if waive else rung
                break
    raise TooManyLevels(
        f"levels is auto, but the oscillator needs more than the limit of {most} levels. "
        f"{BEYOND_THE_LIMIT}"
    )


def enough_levels(model: Model, lowest: int = 0, most: int = MAX_LEVELS, **options: Any) -> Rung:
    """The first of `passing_rungs`."""
    return next(passing_rungs(model, lowest, most, **options))


def checked(model: Model, waive: bool = False, most: int = MAX_LEVELS, **options: Any) -> Rung:
    """The steady state at the model's own cutoff, or at the one that it leaves to us."""
    if model.chooses_levels:
        return enough_levels(model, most=most, waive=waive, **options)
    other = replace(model, levels=other_cutoff(model.size))
    rung = Rung(quantum_state(model, **options), quantum_state(other, **options))
    return rung.waiving() if waive else rung


def in_steady_state(
    model: Model, compute: Callable[[Generator, Array], Array], operators: Operators | None = None
) -> Array:
    """What `compute` makes of the generator and its steady state, with the cutoff judged.

    With `auto`, that result must itself converge, relative to its largest value.
    """

    def at(steady: SteadyState) -> Array:
        with solving("two times"):
            return compute(Generator.of(steady.model, operators, None), steady.state)

    if not model.chooses_levels:
        steady = quantum_state(model, fano=False, operators=operators)
        report(model, steady_doubts(model, steady.values), steady)
        return at(steady)
    rungs, once = passing_rungs(model, fano=False, operators=operators), cache(at)
    while True:
        steady, check, *_ = next(rungs)
        found, exponent = once(steady), model.shape.cutoff_exponent
        target = extrapolate(steady.model.levels, found, check.model.levels, once(check), exponent)
        if np.all(abs(found - target) <= MARGIN * TOLERANCE * abs(target).max(initial=0) + 1e-14):
            report(steady.model, [], steady)
            return found
