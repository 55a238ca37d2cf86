"""The solvers "classical" and "semiclassical"."""

from shuttle_engine.errors import ShuttleWarning
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.lindblad.time_step import classical_steps
from shuttle_engine.solvers.sampling.averaging import time_averages


def solve(model: Model, request: Request) -> CheckedState:
    quantum_noise, steps = (
        request.solver == "semiclassical",
        classical_steps(model, request.tolerance),
    )
    steady = time_averages(
        model, quantum_noise, request.tolerance, request.seed, steps_per_cycle=steps
    )
    return CheckedState(steady).with_diagnostic(ShuttleWarning, steady.note)
