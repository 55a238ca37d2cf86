"""Where the sampled process departs from the model."""

from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Ratio, sidebands
from shuttle_engine.solvers.phase_space import limits
from shuttle_engine.solvers.results.steady import Steady


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    """With ħ = 0, or without detailed balance, the process is a model of its own.

    Otherwise it stands for a real device, and has the errors of the phase-space equation.
    """
    if model.detailed_balance and steady is not None and steady.solver == "semiclassical":
        return limits.small_parameters(model, steady)
    return [sidebands(model)]
