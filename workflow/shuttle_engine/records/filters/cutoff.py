"""How many levels a record on the rate equation needs, and whether that equation holds."""

import math
from dataclasses import replace

from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, ModelWarning, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.filters.hbar_scaling import coldest_phonons
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.rates.cutoff import (
    likely_levels,
    population_advice,
    population_doubts,
)
from shuttle_engine.solvers.rates.solve import solve_rates
from shuttle_engine.solvers.shared.levels import TooManyLevels, conditional_doubts

MOST_LEVELS = 2000  # a propagator is dense, and its cost grows as the cube of the levels
FEWEST_LEVELS = 12
GROWTH = 1.15  # so the cutoff is raised in finer steps than for a steady state
CHEAP_LEVELS = 100
MOST_PHONONS, COARSE_PHONONS = 64, 24  # past the first, ħ is raised to leave the second


def _settles(model: Model) -> bool:
    return bool(model.damping and model.rate_source + model.rate_drain)


def _is_enough(model: Model) -> bool:
    """A long record reaches rarely occupied levels, so be strict while that is cheap."""
    margin = 0.003 if model.levels < CHEAP_LEVELS else 0.5
    return not population_doubts(solve_rates(model, fano=False), margin)


def hbar_factor(model: Model) -> float:
    """By how much to raise ħ for a hot device that leaves its levels to us. Otherwise 1."""
    phonons = coldest_phonons(model) if model.chooses_levels else 0
    return phonons / COARSE_PHONONS if phonons > MOST_PHONONS else 1.0


def judge_hbar(shift: float, opening: str) -> None:
    """`shift` is that of the log-likelihood, when ħ is larger still."""
    if not abs(shift) < 0.5:
        warn(
            f"{opening}levels is auto, and for so many phonons ħ was made larger, but "
            f"this record can tell: a further step moves its log-likelihood by {shift:.2g}. Give "
            f"levels a number, of up to {MOST_LEVELS}, to solve it as it is.",
            ModelWarning,
        )


def levels_for_records(model: Model, fewest: int = 0) -> Model:
    """The model with levels that hold its steady state, if it leaves them to us."""
    levels = model.levels
    if model.chooses_levels:
        levels = max(fewest, FEWEST_LEVELS, math.ceil(likely_levels(model)))
        while levels <= MOST_LEVELS and not _is_enough(replace(model, levels=levels)):
            levels = math.ceil(GROWTH * levels)
    if levels > MOST_LEVELS:
        raise TooManyLevels(
            f"levels is {model.levels}, but a record with a coupled oscillator is limited to "
            f"{MOST_LEVELS} levels, which hold about 200 phonons. More are possible only with "
            'levels="auto", no initial state, and every lead and bath nearly as hot.'
        )
    return replace(model, levels=levels)


def judge_populations(model: Model, tops: Array, opening: str = "") -> None:
    """Warn of the cutoff and of the equation. `tops` is the top levels' population in time."""
    steady = solve_rates(model, fano=False) if _settles(model) else None
    found = (population_doubts(steady) if steady else []) or conditional_doubts(tops[None])
    if found:
        warn(opening + population_advice(model, found), CutoffWarning)
    warn_of_the_model(model, "rates", steady)
