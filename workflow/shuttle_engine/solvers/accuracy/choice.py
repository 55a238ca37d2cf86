"""Which solver finds a steady state, and whether its answer can be trusted."""

import math
from contextlib import suppress
from typing import NamedTuple

from shuttle_engine.errors import number
from shuttle_engine.physics.gain import classical_states
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import SIDES
from shuttle_engine.solvers.accuracy.cutoff import Rung, TooManyLevels, checked, enough_levels
from shuttle_engine.solvers.classical.averaging import time_averages
from shuttle_engine.solvers.results import ClassicalSteadyState, SteadyState

AFFORDABLE = 128  # levels; a solve with its cumulants then takes seconds


class Answer(NamedTuple):
    """`fault` is empty if the answer has converged. Only the quantum solver has a `rung`."""

    solver: str
    steady: SteadyState | ClassicalSteadyState
    fault: str
    rung: Rung | None = None


def classical_steps(model: Model, tolerance: float) -> int:
    """The steps a cycle that keep the classical solver's bias well below its tolerance.

    A step holds the position still, so the rates must not change much from one to the next.
    """
    tolerance = number("tolerance", tolerance, 1e-6, 1)
    amplitude = math.sqrt(2 * model.spacing * max(classical_states(model).stable, default=0))
    steepness = 2 * model.eta + max(abs(model.log_odds_slope(side)) for side in SIDES)
    per_time = max(0.5, amplitude * steepness / 4) / math.sqrt(min(tolerance, 0.01))
    return min(max(32, math.ceil(per_time * model.cycle)), 1024)


def answer(
    model: Model, solver: str, tolerance: float = 0.01, seed: int = 0, waive: bool = False
) -> Answer:
    """`solver` is quantum, classical, semiclassical, or auto for the first if it is affordable."""
    if solver == "quantum":
        rung = checked(model, waive)
        return Answer(solver, rung.steady, rung.advice(), rung)
    if solver == "auto":
        with suppress(TooManyLevels):
            rung = enough_levels(model, most=AFFORDABLE, waive=waive)
            return Answer("quantum", rung.steady, rung.advice(), rung)
        solver = "semiclassical"
    steady = time_averages(
        model,
        solver == "semiclassical",
        tolerance,
        seed,
        steps_per_cycle=classical_steps(model, tolerance),
    )
    return Answer(solver, steady, steady.note)
