"""How many levels the rate equation needs, and whether a given number is enough."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.gain import balances
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_POPULATIONS
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE, TOP_TOLERANCE, lagging
from shuttle_engine.solvers.lindblad.cutoff import TooManyLevels, cutoff_errors
from shuttle_engine.solvers.lindblad.evidence import doubts, farthest_swing, with_room
from shuttle_engine.solvers.rates.solve import BEYOND_FLOATS, solve_rates
from shuttle_engine.solvers.results.steady import RateState
from shuttle_engine.solvers.shared.conductance import conductance

LADDER = (16, 24, 36, 54, 80, 120, 180, 270, 400, 600, 900, 1350, 2000, 2900, MAX_POPULATIONS)
MOST_WITH_A_WALL = 2000  # its matrices are dense
MARGIN = 0.1  # of the tolerance: levels are cheap here, and a sweep's curves then have no steps
LEVELS_PER_PHONON = 8
WARM = 10  # phonons


class Populated(NamedTuple):
    """`errors` are those of the cutoff, relative. `fault` is empty if it is enough."""

    steady: RateState
    errors: dict[str, float]
    waived: tuple[str, ...]
    fault: str


def rate_state(model: Model, fano: bool = True, slope: bool = False) -> RateState:
    steady = solve_rates(model, fano)
    if slope:
        steady.values["conductance"] = conductance(
            model, lambda other: solve_rates(other, fano=False).current, steady.current
        )
    return steady


def _levels_to_reach(model: Model) -> int:
    """Each charge has levels about its own centre, so only the swing counts."""
    return with_room(max(farthest_swing(model).values()))


def population_doubts(steady: RateState, margin: float = 1) -> list[str]:
    """Signs of too few levels that a single solve shows."""
    found = doubts(steady.model, steady.values, margin)
    if steady.top_arrivals > 10 * margin * TOP_TOLERANCE:
        found.append(f"{steady.top_arrivals:.2g} of the tunnelling ends in the top tenth of them")
    if not steady.connected:
        found.append("no rate among them leads from one charge's well to the other's")
    if (needed := _levels_to_reach(steady.model)) > steady.model.levels:
        found.append(f"the classical motion has a state that needs {needed} levels or more")
    return found


def population_advice(model: Model, found: list[str]) -> str:
    if not found:
        return ""
    remedy = 'Raise levels, or set it to "auto".'
    if max(model.levels + 1, _levels_to_reach(model)) > MAX_POPULATIONS:
        remedy = f'The limit is {MAX_POPULATIONS}. With warm leads, use the solver "phase_space".'
    return f"levels is {model.levels}, which seems too few: {'; '.join(found)}. {remedy}"


def _judged(steady: RateState, check: RateState, tolerance: float, margin: float) -> Populated:
    errors, allowed = cutoff_errors(steady, check), margin * tolerance
    waived = tuple(name for name in lagging(steady.model) if errors.get(name, 0) > allowed)
    errors = {name: error for name, error in errors.items() if name not in waived}
    found = population_doubts(steady, margin)
    if errors[worst := max(errors, key=errors.__getitem__)] > allowed:
        found.append(f"{worst} is {errors[worst]:.1%} from its limit")
    return Populated(steady, errors, waived, population_advice(steady.model, found))


def _levels_to_cross(model: Model) -> float:
    """Warm leads take the island over the barrier between two wells, and not through it."""
    places = balances(model)
    if len(places) == 1 or min(model.lead_temperatures.values(), default=0) < WARM * model.spacing:
        return 0.0
    return max(np.diff(places) ** 2) / (2 * model.spacing)


def likely_levels(model: Model) -> float:
    """A thermal state needs many levels a phonon, unless the leads cool it."""
    bath = model.damping * model.n_damping / (model.friction(1) or 1)
    if model.is_coupled and model.moving_level:
        bath = min(bath, *(each / model.spacing for each in model.lead_temperatures.values()))
    return max(LEVELS_PER_PHONON * bath, _levels_to_reach(model), _levels_to_cross(model))


def enough_populations(
    model: Model, tolerance: float = TOLERANCE, fano: bool = True, slope: bool = False
) -> Populated:
    """The rate equation at the model's own levels, or at those that it leaves to us, judged."""
    model.require_steady_state(leads_damp=True)
    solve = cache(lambda levels: rate_state(replace(model, levels=levels), fano, slope))
    if not model.chooses_levels:
        other = round(model.levels * (1.5 if model.levels < 400 else 0.75))
        return _judged(solve(model.levels), solve(other), tolerance, 1)
    most = MOST_WITH_A_WALL if model.shape.has_wall else MAX_POPULATIONS
    fewest = likely_levels(model)
    for below, levels in pairwise(LADDER):
        if not fewest <= levels <= most:
            continue
        if not solve(levels).connected and levels > model.field**2 / 2:  # the wells now overlap
            raise ShuttleError(BEYOND_FLOATS)
        if population_doubts(solve(levels)):
            continue
        strict = not model.shape.has_wall and levels < most  # with a wall, errors fall slowly
        found = _judged(solve(levels), solve(below), tolerance, MARGIN if strict else 0.9)
        if not found.fault or levels == most:
            return found
    raise TooManyLevels(
        f"levels is auto, but the rate equation needs more than its limit of {most} levels. With "
        'warm leads, use the solver "phase_space".'
    )
