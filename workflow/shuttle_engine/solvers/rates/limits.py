"""Where the coherences matter that the rate equation drops."""

from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Ratio
from shuttle_engine.solvers.results.steady import RateState, Steady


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
    fastest = model.rate_source + model.rate_drain
    return [_slowness(model, steady.escape_rate if isinstance(steady, RateState) else fastest)]
