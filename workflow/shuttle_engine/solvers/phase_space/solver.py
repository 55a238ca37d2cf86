"""The solver "phase_space": the steady state on a grid that is fine enough."""

import math

from shuttle_engine.errors import ShuttleWarning
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import NEAR_ZERO, RATIOS, natural_size
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.phase_space.envelope import envelope_of
from shuttle_engine.solvers.phase_space.grid import Grid
from shuttle_engine.solvers.phase_space.refinement import MOST_BYTES, Refined, refined
from shuttle_engine.solvers.phase_space.solve import Solution, solve_on_grid
from shuttle_engine.solvers.results.steady import PhaseSpaceState
from shuttle_engine.solvers.shared.conductance import bias_scale, slope_of_current
from shuttle_engine.solvers.shared.progress import solving

NO_DIGITS = 0.3  # a quantity that still changes by this share is reported as NaN


def _resolved(found: Refined, tolerance: float) -> dict[str, float]:
    """The values, with 0 for a flow below its own error, and NaN for what is unknown."""
    allowed = dict.fromkeys(RATIOS, NO_DIGITS if found.note else tolerance)
    values = {
        name: value if found.changes[name] <= allowed.get(name, NO_DIGITS) else math.nan
        for name, value in found.solution.values.items()
    }
    for name, value in values.items():
        size = natural_size(found.solution.both_ways, name)
        if abs(value) < NEAR_ZERO * size * max(found.changes[name], 1e-9):
            values[name] = 0.0
    for ratio, flows in RATIOS.items():
        if ratio in values and flows and not any(values[name] for name in flows):
            values[ratio] = math.nan
    values.pop("current_noise", None)
    return values


def checked_state(model: Model, values: dict[str, float], found: Refined) -> CheckedState:
    grid = found.solution.grid
    places = grid.centre, grid.r[:, 0], grid.angles.theta
    density, sizes = found.solution.densities * grid.weight, (grid.cells, grid.angles.size)
    steady = PhaseSpaceState(
        model, values, density, *places, *sizes, found.error, _events=found.solution.events
    )
    return CheckedState(steady, error=found.error).with_diagnostic(ShuttleWarning, found.note)


def solve(model: Model, request: Request) -> CheckedState:
    model.require_steady_state(leads_damp=True)

    def on_grid(grid: Grid) -> Solution:
        found = solve_on_grid(model, envelope, grid, request.fano)
        if request.conductance:
            found.values["conductance"] = slope_of_current(
                model,
                lambda other: solve_on_grid(other, envelope, grid, False).values["current"],
                found.values["current"],
            )
            found.both_ways["conductance"] = 100 * found.both_ways["current"] / bias_scale(model)
        return found

    with solving("phase space"):
        envelope = envelope_of(model)
        memory = request.memory_share * MOST_BYTES
        found = refined(model, envelope, on_grid, request.tolerance, memory)
    return checked_state(model, _resolved(found, request.tolerance), found)
