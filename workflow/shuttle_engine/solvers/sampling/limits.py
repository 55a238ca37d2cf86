"""Where the sampled process departs from the model."""

from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Ratio, sidebands
from shuttle_engine.solvers.results.steady import Steady


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    return [sidebands(model)]
