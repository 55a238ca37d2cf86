"""The peak of the spectrum of x, on a grid that is fine enough for it."""

import math

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import NEAR_ZERO, TOLERANCE
from shuttle_engine.solvers.accuracy.verdict import CheckedState
from shuttle_engine.solvers.phase_space.envelope import envelope_of
from shuttle_engine.solvers.phase_space.equations import Equations, Stationary
from shuttle_engine.solvers.phase_space.grid import Grid
from shuttle_engine.solvers.phase_space.refinement import MOST_BYTES, refined
from shuttle_engine.solvers.phase_space.solve import Solution, solve_on_grid
from shuttle_engine.solvers.phase_space.solver import checked_state
from shuttle_engine.solvers.phase_space.spectrum import Line, line_of
from shuttle_engine.solvers.shared.progress import solving


def resonance_line(model: Model, tolerance: float = TOLERANCE) -> tuple[Line, CheckedState]:
    """The peak of the spectrum of x. Its frequency is judged against its width, or its shift."""
    model.require_steady_state(leads_damp=True)
    guesses = [Line(model.spacing, min(model.friction(0.5) + 1e-3 * model.is_coupled, 0.1))]

    def solve(grid: Grid) -> Solution:
        state = Stationary(Equations(model, envelope, grid))
        spill, sizes = state.spill(), {}
        try:
            guesses.append(line := line_of(state, guesses[-1]))
        except ShuttleError as error:
            if len(failures) > 2:  # on one coarse grid, it may be the grid's fault
                raise
            failures.append(error)
            line = Line(math.nan, math.nan)
        sizes["the shift of the frequency"] = line.linewidth / NEAR_ZERO
        values = {
            "the shift of the frequency": line.frequency - model.spacing,
            "the linewidth": line.linewidth,
        }
        return Solution(values, sizes, spill, grid, state.densities)

    with solving("resonance"):
        envelope, failures = envelope_of(model), list[ShuttleError]()
        found = refined(model, envelope, solve, tolerance, MOST_BYTES / 4)
    shift, linewidth = found.solution.values.values()
    if math.isnan(linewidth):
        raise failures[-1]
    means = solve_on_grid(model, envelope, found.solution.grid, fano=False).values
    return Line(model.spacing + shift, linewidth), checked_state(model, means, found)
