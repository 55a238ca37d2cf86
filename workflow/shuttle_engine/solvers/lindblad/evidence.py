"""What a single solve reveals about its own cutoff, at no further cost."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, ShuttleError, warn
from shuttle_engine.physics.gain import classical_states, resting_places
from shuttle_engine.physics.parameters import AUTO, BEYOND_THE_LIMIT, MAX_LEVELS, Parameters
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE, TOP_TOLERANCE, first_law_residual
from shuttle_engine.solvers.accuracy.validity import better_solver, model_error, warn_of_the_model
from shuttle_engine.solvers.results.steady import Steady


def farthest_swing(model: Parameters) -> dict[float, float]:
    """The phonons of the farthest classical state, about each place where the island can rest."""
    if not model.field and not model.gamma:
        return {0.0: 0.0}
    model = replace(model, levels=AUTO)
    return {place: classical_states(model, place).farthest for place in resting_places(model)}


def with_room(phonons: float) -> int:
    """The fewest levels that hold a state of so many phonons, with room for its width."""
    return math.ceil(phonons + 2 * math.sqrt(phonons))


def levels_to_reach(model: Parameters) -> int:
    """The fewest levels about x = 0 that hold every state, at rest or swinging."""
    return max(
        with_room(swing + place**2 / (2 * model.spacing))
        for place, swing in farthest_swing(model).items()
    )


def without(values: Mapping[str, Any], own: Iterable[str] | None) -> dict[str, Any]:
    """A user's observable may stand in the place of one of ours, and is then no evidence."""
    hidden = {*(own or ())} & {"power_field", "power_load"}
    return {name: values[name] for name in (["top_population"] if hidden else values)}


def _crowded(top: float, allowed: float) -> list[str]:
    return [] if top <= allowed else [f"the top tenth of them holds {top:.2g} of the state"]


def doubts(model: Parameters, values: Mapping[str, Any], margin: float = 1) -> list[str]:
    """Signs of too few levels in the means of the master equation, each as a clause."""
    found = _crowded(np.max(values["top_population"]), margin * TOP_TOLERANCE)
    residual = first_law_residual(model, values) if "energy_rate" in values else 0
    if not residual <= margin * TOLERANCE:
        found.append(f"the energy balance misses by {residual:.1%}")
    return found


def steady_doubts(
    model: Parameters, values: Mapping[str, Any], charge: int | None = None, margin: float = 1
) -> list[str]:
    """The same for a steady state, which has had the time to reach a distant orbit."""
    found = doubts(model, values, margin)
    if charge is None and (needed := levels_to_reach(model)) > model.levels:
        found.append(f"the classical motion has a state that needs {needed} levels or more")
    return found


def conditional_doubts(top_population: Array) -> list[str]:
    """For records, shape (records, times). Few of them swing far, and may do so for a moment."""
    passing = TOP_TOLERANCE * max(1, 100 / len(top_population))
    return _crowded(top_population.mean(), TOP_TOLERANCE) or _crowded(
        top_population.mean(axis=0).max(), passing
    )


def cutoff_advice(model: Parameters, found: Iterable[str]) -> str:
    remedy = 'Raise levels, or set it to "auto".'
    if max(model.levels + 1, levels_to_reach(model)) > MAX_LEVELS:
        remedy = f"The limit is {MAX_LEVELS} levels. {BEYOND_THE_LIMIT}"
    if model.detailed_balance and model_error(model, "quantum") > TOLERANCE:
        remedy = "More would not mend the equation itself, which does not hold here."
        remedy = f"{remedy} {better_solver(model, 'quantum')}".strip()
        return f"The cutoff has not converged: {'; '.join(found)}. {remedy}"
    return f"levels is {model.levels}, which seems too few: {'; '.join(found)}. {remedy}"


def report(model: Parameters, found: list[str], steady: Steady | None = None) -> None:
    """Warn of the Lindblad equation where it is in doubt, and of what was `found` of the cutoff."""
    warn_of_the_model(model, "quantum", steady)
    if found:
        warn(cutoff_advice(model, found), CutoffWarning)


def require_sized(model: Parameters, **matrices: Any) -> None:
    """Refuse a matrix of the user's, if the number of levels is still to be chosen."""
    for name, given in matrices.items():
        empty = (
            given is None or isinstance(given, str) or (isinstance(given, Mapping) and not given)
        )
        if model.chooses_levels and not empty:
            raise ShuttleError(
                f"levels is auto, but {name} has a size of its own. Give levels as a number; "
                "steady_state(model).model has one that is enough for the steady state."
            )
