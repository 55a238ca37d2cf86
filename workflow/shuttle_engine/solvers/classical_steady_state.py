"""`classical_steady_state`: time averages of the classical shuttle, to a tolerance."""

from shuttle_engine.errors import warn
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.lindblad.time_step import classical_steps
from shuttle_engine.solvers.results.base import keeps_doubts
from shuttle_engine.solvers.results.steady import ClassicalSteadyState
from shuttle_engine.solvers.sampling.averaging import time_averages


@keeps_doubts
def classical_steady_state(
    model: Model,
    quantum_noise: bool = False,
    tolerance: float = 0.01,
    seed: int = 0,
    *,
    steps_per_cycle: int | None = None,
    most_cycles: float = 3e7,
) -> ClassicalSteadyState:
    """The means, fluxes and Fano factor at ħ = 0, each with its standard error as NAME_error.

    Sixteen trajectories run until the tolerance is met, in constant memory. They start far apart,
    and the errors come from their scatter. The time step's own error, of order 1/steps_per_cycle²,
    is not part of those. `levels` plays no part.

    Args:
        model: the engine.
        quantum_noise: add the zero-point noise and the tunnelling's kicks. That makes the solver
            semiclassical, for more phonons than any number of levels holds.
        tolerance: the standard error to reach, relative to the phonons.
        seed: with the model, it fixes the random numbers.
        steps_per_cycle: sets the time step. By default 32, or more where the rates change quickly
            along the orbit or the tolerance is tight.
        most_cycles: where to give up, counted over all the trajectories.

    Warns:
        ShuttleWarning: if it gave up: the trajectories have not settled, the tolerance is not met,
            or a bistable motor has not switched often enough. `settled` is then false.

    Examples:
        >>> round(classical_steady_state(Model(gamma=4)).phonons)
        5
    """
    require_model(model)
    if steps_per_cycle is None:
        steps_per_cycle = classical_steps(model, tolerance)
    result = time_averages(
        model,
        quantum_noise,
        tolerance,
        seed,
        steps_per_cycle=steps_per_cycle,
        most_cycles=most_cycles,
    )
    warn_of_the_model(model, result.solver, result, in_time=False)
    if not result.settled:
        warn(f"{result.note} A larger most_cycles lets it run for longer.")
    return result
