"""The spectrum of x and its peak, on a grid that is fine enough."""

import math

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import NEAR_ZERO
from shuttle_engine.solvers.accuracy.verdict import CheckedState
from shuttle_engine.solvers.phase_space.envelope import Envelope, envelope_of
from shuttle_engine.solvers.phase_space.equations import Equations, Stationary
from shuttle_engine.solvers.phase_space.grid import Grid
from shuttle_engine.solvers.phase_space.refinement import MOST_BYTES, Refined, refined
from shuttle_engine.solvers.phase_space.solve import Solution, solve_on_grid
from shuttle_engine.solvers.phase_space.solver import checked_state
from shuttle_engine.solvers.phase_space.spectrum import line_of, spectrum_at
from shuttle_engine.solvers.shared.line import Line, Spectrum
from shuttle_engine.solvers.shared.progress import solving

SHIFT, WIDTH = "the shift of the frequency", "the linewidth"


def _first_guess(model: Model) -> Line:
    return Line(model.spacing, min(model.friction(0.5) + 1e-3 * model.is_coupled, 0.1))


def _state(model: Model, envelope: Envelope, found: Refined) -> CheckedState:
    means = solve_on_grid(model, envelope, found.solution.grid, fano=False)
    return checked_state(model, means.values, found._replace(solution=means))


def resonance_line(model: Model, tolerance: float) -> tuple[Line, Spectrum, CheckedState]:
    """The frequency is judged against the width, or against its shift if that is larger."""
    model.require_steady_state(leads_damp=True)
    guesses, spectra, failures = [_first_guess(model)], dict[Grid, Spectrum](), list[Exception]()

    def solve(grid: Grid) -> Solution:
        state = Stationary(Equations(model, envelope, grid))
        try:
            line, spectra[grid] = line_of(state, guesses[-1])
            guesses.append(line)
        except ShuttleError as error:
            if len(failures) > 2:  # on one coarse grid, it may be the grid's fault
                raise
            failures.append(error)
            line = Line(math.nan, math.nan)
        values = {SHIFT: line.frequency - model.spacing, WIDTH: line.linewidth}
        sizes = {SHIFT: line.linewidth / NEAR_ZERO}
        return Solution(values, sizes, state.spill(), grid, state.densities)

    with solving("resonance"):
        envelope = envelope_of(model)
        found = refined(model, envelope, solve, tolerance, MOST_BYTES / 4)
    values = found.solution.values
    if math.isnan(values[WIDTH]):
        raise failures[-1]
    line = Line(model.spacing + values[SHIFT], values[WIDTH])
    return line, spectra[found.solution.grid], _state(model, envelope, found)


def position_spectrum(model: Model, omegas: Array, tolerance: float) -> tuple[Array, CheckedState]:
    """A steep flank is judged against a hundredth of the highest value."""
    model.require_steady_state(leads_damp=True)
    distinct, places = np.unique(abs(omegas), return_inverse=True)

    def solve(grid: Grid) -> Solution:
        state = Stationary(Equations(model, envelope, grid))
        heights = spectrum_at(state, distinct, _first_guess(model))
        values = {
            f"the spectrum at {w!r}": h for w, h in zip(distinct.tolist(), heights, strict=True)
        }
        sizes = dict.fromkeys(values, heights.max())
        return Solution(values, sizes, state.spill(), grid, state.densities)

    with solving("spectrum"):
        envelope = envelope_of(model)
        found = refined(model, envelope, solve, tolerance, MOST_BYTES / 4)
    return np.array([*found.solution.values.values()])[places], _state(model, envelope, found)
