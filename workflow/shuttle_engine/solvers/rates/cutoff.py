"""How many levels the rate equation needs, and whether a given number is enough."""

import numpy as np

from shuttle_engine.physics.gain import balances
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_POPULATIONS
from shuttle_engine.solvers.accuracy.tolerances import TOP_TOLERANCE
from shuttle_engine.solvers.results.steady import RateState
from shuttle_engine.solvers.shared.levels import doubts, farthest_swing, with_room

LEVELS_PER_PHONON = 8
WARM = 10  # phonons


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


def _levels_to_cross(model: Model) -> float:
    """The levels up to the barrier between two wells, which warm leads take the island over."""
    places = balances(model)
    if len(places) == 1 or min(model.lead_temperatures.values(), default=0) < WARM * model.spacing:
        return 0.0
    return max(np.diff(places) ** 2) / (2 * model.spacing)


def likely_levels(model: Model) -> float:
    """The fewest levels worth trying. A thermal state needs many, unless the leads cool it."""
    bath = model.damping * model.n_damping / (model.friction(1) or 1)
    if model.is_coupled and model.moving_level:
        bath = min(bath, *(each / model.spacing for each in model.lead_temperatures.values()))
    return max(LEVELS_PER_PHONON * bath, _levels_to_reach(model), _levels_to_cross(model))
