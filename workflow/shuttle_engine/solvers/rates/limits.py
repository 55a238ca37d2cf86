"""Where the coherences matter that the rate equation drops."""

import math

from shuttle_engine.physics.parameters import MAX_POPULATIONS, Parameters
from shuttle_engine.solvers.accuracy.approximations import Ratio, motion_of
from shuttle_engine.solvers.results.steady import RateState, Steady

QUICK_WITH_A_WALL = 600  # levels; its matrices are dense


def _slowness(model: Parameters, escape_rate: float) -> Ratio:
    value = (escape_rate + model.friction(1)) / model.spacing
    matters = model.is_coupled or (model.shape.has_wall and model.gamma)
    return Ratio(
        "slow_tunnelling",
        value,
        value**2 if matters else 0.0,
        "The rate of tunnelling and damping, over the angular frequency,",
        "The tunnelling is not slow, and the coherences that the rate equation drops matter",
    )


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    spread = min(2 * model.eta**2 * motion_of(model, steady).energy, 100) * (steady is not None)
    fastest = (model.rate_source + model.rate_drain) * math.exp(spread)
    return [_slowness(model, steady.escape_rate if isinstance(steady, RateState) else fastest)]


def is_practical(model: Parameters, steady: Steady | None) -> bool:
    levels = 10 * motion_of(model, steady).energy / model.spacing + model.field**2 / 2
    return levels < (QUICK_WITH_A_WALL if model.shape.has_wall else MAX_POPULATIONS / 2)
