"""The solver "rates", at the model's own levels or at those that it needs."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

from shuttle_engine.errors import CutoffWarning, ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_POPULATIONS
from shuttle_engine.solvers.accuracy.tolerances import unchecked
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.rates.cutoff import likely_levels, population_advice, population_doubts
from shuttle_engine.solvers.rates.solve import BEYOND_FLOATS, solve_rates
from shuttle_engine.solvers.results.steady import RateState
from shuttle_engine.solvers.shared.conductance import slope_of_current
from shuttle_engine.solvers.shared.levels import CutoffPair, TooManyLevels

LADDER = (16, 24, 36, 54, 80, 120, 180, 270, 400, 600, 900, 1350, 2000, 2900, MAX_POPULATIONS)
MOST_WITH_A_WALL = 2000  # its matrices are dense
MARGIN = 0.1  # of the tolerance: levels are cheap here, and a sweep's curves then have no steps


def _state(model: Model, request: Request) -> RateState:
    steady = solve_rates(model, request.fano)
    if request.conductance:
        steady.values["conductance"] = slope_of_current(
            model, lambda other: solve_rates(other, fano=False).current, steady.current
        )
    return steady


def _judged(steady: RateState, check: RateState, tolerance: float, margin: float) -> CheckedState:
    pair = CutoffPair(steady, check).waiving(margin * tolerance)
    signs = population_doubts(steady, margin) + pair.misses(margin * tolerance)
    left_out = tuple(name for name in unchecked(steady.model) + pair.waived if name in steady)
    found = CheckedState(steady, (), pair.truncation_error(), left_out)
    return found.with_diagnostic(CutoffWarning, population_advice(steady.model, signs))


def solve(model: Model, request: Request) -> CheckedState:
    model.require_steady_state(leads_damp=True)
    at = cache(lambda levels: _state(replace(model, levels=levels), request))
    if not model.chooses_levels:
        other = round(model.levels * (1.5 if model.levels < 100 else 0.75))
        return _judged(at(model.levels), at(other), request.tolerance, 1)
    most = min(request.most_populations, MOST_WITH_A_WALL if model.shape.has_wall else math.inf)
    fewest = likely_levels(model)
    for below, levels in pairwise(LADDER):
        if not fewest <= levels <= most:
            continue
        if not at(levels).connected and levels > model.field**2 / 2:  # the wells now overlap
            raise ShuttleError(BEYOND_FLOATS)
        if population_doubts(at(levels)):
            continue
        strict = not model.shape.has_wall and levels < most  # with a wall, errors fall slowly
        found = _judged(at(levels), at(below), request.tolerance, MARGIN if strict else 0.9)
        if not found.fault or levels == most:
            return found
    raise TooManyLevels(
        f"levels is auto, but the rate equation needs more than its limit of {most} levels. With "
        'warm leads, use the solver "phase_space".'
    )
