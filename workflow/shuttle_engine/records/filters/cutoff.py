"""How many levels a record on the rate equation needs, and whether that equation holds."""

import math
from dataclasses import replace

from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.filters.hbar_scaling import scaled_equation
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.rates.cutoff import (
    likely_levels,
    population_advice,
    population_doubts,
)
from shuttle_engine.solvers.rates.solve import solve_rates
from shuttle_engine.solvers.results.steady import RateState
from shuttle_engine.solvers.shared.levels import TooManyLevels, conditional_doubts

MOST_LEVELS = 2000  # a propagator is dense, and its cost grows as the cube of the levels
FEWEST_LEVELS = 12
GROWTH = 1.15  # so the cutoff is raised in finer steps than for a steady state
CHEAP_LEVELS = 100


def _settles(model: Model) -> bool:
    return bool(model.damping and model.rate_source + model.rate_drain)


def _steady(model: Model, factor: float) -> RateState:
    return solve_rates(model, False, scaled_equation(model, factor))


def _is_enough(model: Model, factor: float) -> bool:
    """A long record reaches rarely occupied levels, so be strict while that is cheap."""
    margin = 0.003 if model.levels < CHEAP_LEVELS else 0.5
    if factor > 1 and model.levels < 3 * CHEAP_LEVELS:  # the larger ħ has an error of its own
        margin = min(margin, 0.05)
    return not population_doubts(_steady(model, factor), margin)


def levels_for_records(model: Model, fewest: int = 0, factor: float = 1) -> Model:
    """The model with levels that hold its steady state, if it leaves them to us.

    Its ħ has been scaled up by `factor`.
    """
    levels = model.levels
    if model.chooses_levels:
        levels = max(fewest, FEWEST_LEVELS, math.ceil(likely_levels(model)))
        while levels <= MOST_LEVELS and not _is_enough(replace(model, levels=levels), factor):
            levels = math.ceil(GROWTH * levels)
    if levels > MOST_LEVELS:
        if factor > 1:
            raise TooManyLevels(
                "levels is auto, but even with a larger ħ this record needs more than "
                f"{MOST_LEVELS} levels: the oscillator is driven far above the coldest lead or "
                "bath. Lower the bias or the quality factor."
            )
        raise TooManyLevels(
            f"levels is {model.levels}, but a record with a coupled oscillator is limited to "
            f"{MOST_LEVELS} levels, which hold about 200 phonons. More are possible only with "
            'levels="auto", no initial state, and every lead and bath nearly as hot.'
        )
    return replace(model, levels=levels)


def judge_populations(model: Model, tops: Array, factor: float, opening: str = "") -> None:
    """Warn of the cutoff and of the equation. `tops` is the top levels' population in time."""
    steady = _steady(model, factor) if _settles(model) else None
    found = (population_doubts(steady) if steady else []) or conditional_doubts(tops[None])
    if found and factor > 1:
        warn(
            f"{opening}levels is auto, but this record takes the oscillator above the levels that "
            f"hold its steady state: {'; '.join(found)}. Check the parameters that drive it.",
            CutoffWarning,
        )
    elif found:
        warn(opening + population_advice(model, found), CutoffWarning)
    warn_of_the_model(model, "rates", steady)
