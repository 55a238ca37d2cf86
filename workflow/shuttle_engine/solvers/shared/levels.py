"""Whether a number of levels is enough, for the solvers that keep a finite number."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.gain import classical_states, resting_places
from shuttle_engine.physics.parameters import AUTO, Parameters
from shuttle_engine.solvers.accuracy.tolerances import (
    TOLERANCE,
    TOP_TOLERANCE,
    cutoff_error,
    first_law_residual,
    judged,
    lagging,
    limit,
)
from shuttle_engine.solvers.results.base import Result


class TooManyLevels(ShuttleError):
    """No cutoff within the limit is enough."""


def cutoff_errors(result: Result[Any], check: Result[Any]) -> dict[str, float]:
    """The relative error of each quantity, estimated from the same solve at another cutoff."""
    model, pair = result.model, [(each.model.levels, each.values) for each in (result, check)]
    return {
        name: cutoff_error(model, name, result.values, limit(model, name, pair))
        for name in judged(model, result)
    }


class CutoffPair(NamedTuple):
    """A steady state, and the same at another cutoff. The `waived` quantities are not compared."""

    steady: Any
    check: Any
    waived: tuple[str, ...] = ()

    def errors(self) -> dict[str, float]:
        found = cutoff_errors(self.steady, self.check)
        return {name: error for name, error in found.items() if name not in self.waived}

    def waiving(self, beyond: float) -> "CutoffPair":
        """Stop comparing each slowly converging quantity whose error is over `beyond`."""
        errors = cutoff_errors(self.steady, self.check)
        names = (name for name in lagging(self.steady.model) if errors.get(name, 0) > beyond)
        return self._replace(waived=tuple(names))

    def truncation_error(self) -> float:
        """The largest relative distance of a quantity from its extrapolated limit."""
        return max(self.errors().values())

    def misses(self, allowed: float) -> list[str]:
        """Part of a warning that names the least converged quantity, if it is out of tolerance."""
        errors = self.errors()
        worst = max(errors, key=errors.__getitem__)
        return [f"{worst} is {errors[worst]:.1%} from its limit"] * (errors[worst] > allowed)


def farthest_swing(model: Parameters) -> dict[float, float]:
    """The phonon number of the largest classical orbit about each equilibrium position."""
    if not model.field and not model.gamma:
        return {0.0: 0.0}
    model = replace(model, levels=AUTO)
    return {place: classical_states(model, place).farthest for place in resting_places(model)}


def with_room(phonons: float) -> int:
    """The fewest levels that hold a state of so many phonons, with room for its width."""
    return math.ceil(phonons + 2 * math.sqrt(phonons))


def _crowded(top: float, allowed: float) -> list[str]:
    return [] if top <= allowed else [f"the top tenth of them holds {top:.2g} of the state"]


def doubts(model: Parameters, values: Mapping[str, Any], margin: float = 1) -> list[str]:
    """Signs of too few levels in the means of the master equation, each as a clause."""
    found = _crowded(np.max(values["top_population"]), margin * TOP_TOLERANCE)
    residual = first_law_residual(model, values) if "energy_rate" in values else 0
    if not residual <= margin * TOLERANCE:
        found.append(f"the energy balance misses by {residual:.1%}")
    return found


def conditional_doubts(top_population: Array) -> list[str]:
    """The same along trajectories, shape (trajectories, times).

    A few trajectories may swing far for a moment, so a small ensemble is allowed brief excesses.
    """
    passing = TOP_TOLERANCE * max(1, 100 / len(top_population))
    return _crowded(top_population.mean(), TOP_TOLERANCE) or _crowded(
        top_population.mean(axis=0).max(), passing
    )
