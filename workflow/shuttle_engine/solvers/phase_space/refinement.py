"""Which grid the phase-space solver needs, and whether it has reached it.

The cells, the angles and the range of the radius each grow until less gives the same numbers.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.jumps import steepness
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import NEAR_ZERO, TOLERANCE
from shuttle_engine.solvers.phase_space.envelope import DEPTH, Envelope, envelope_of
from shuttle_engine.solvers.phase_space.equations import Equations, Stationary
from shuttle_engine.solvers.phase_space.grid import (
    Angles,
    Grid,
    angles_of,
    band_bytes,
    cell_measure,
    crowded,
)
from shuttle_engine.solvers.phase_space.solve import Solution, solve_on_grid
from shuttle_engine.solvers.phase_space.spectrum import Line, line_of
from shuttle_engine.solvers.results.steady import PhaseSpaceState
from shuttle_engine.solvers.shared.conductance import bias_scale, conductance
from shuttle_engine.solvers.shared.progress import solving

ANGLES = (7, 11, 15, 21, 29, 41, 57, 79, 109, 151, 209)
GROWTH = 1.45  # of the cells, from one grid to the next
MARGIN = 0.4  # of the tolerance, by which a coarser grid may differ
MOST_BYTES = 3.6e8  # of the factors; the solve then stays under 1 GB
MOST_CELLS = 600
WIDE = 6  # an orbit along which a rate changes by more than e to this power
NO_DIGITS = 0.3  # a quantity that still changes by this share is reported as NaN
SPILL = 1e-5  # the share of the state that may lie in a cell at the grid's edge
DEPTHS = tuple(factor * DEPTH for factor in (0.8, 1, 1.3, 1.7, 2.3, 3.2))
# Each has a pole where these flows vanish. Near it, it is NaN, as it is where nothing flows at all.
RATIOS = {
    "fano": ("current",),
    "uncertainty_current": ("current",),
    "uncertainty_load": ("power_load",),
    "efficiency": ("heat_hot", "control", "power_field"),
    "efficiency_total": ("heat_hot", "heat_source", "power_bias", "heat_drain", "heat_cold"),
}


class Refined(NamedTuple):
    """`changes` are the relative ones of each quantity, between this grid and coarser ones."""

    solution: Solution
    changes: dict[str, float]
    note: str

    @property
    def error(self) -> float:
        return _worst(self.changes)[0]


def _changes(fine: Solution, coarse: Solution) -> dict[str, float]:
    """A net flow near zero is judged against the flows both ways, and a ratio against 0.1."""
    found = {}
    for name, value in fine.values.items():
        other, size = coarse.values[name], fine.both_ways.get(name, 0.1 * (name in RATIOS))
        if value == other or (name == "carnot") or (name in RATIOS and math.isnan(value)):
            found[name] = 0.0
        else:
            change = abs(value - other) / max(abs(value), NEAR_ZERO * size, 1e-300)
            found[name] = math.inf if math.isnan(change) else change
    return found


def _worst(changes: Mapping[str, float]) -> tuple[float, str]:
    return max((change, name) for name, change in changes.items() if name not in RATIOS)


def angles_for(model: Model, envelope: Envelope, count: int) -> Angles:
    """On a wide orbit the charge changes abruptly, and the angles crowd where it does."""
    angles = angles_of(count, model.shape.has_wall)
    radii, rate = (
        envelope.radii[envelope.span(DEPTH / 2)],
        math.sqrt(model.rate_source * model.rate_drain),
    )
    swing = 2 * model.eta * radii[np.argmax(envelope.log_weight(radii))]
    if model.shape.has_wall or swing < WIDE or not rate:
        return angles
    return crowded(angles, -math.acos(min(max(math.log(swing / rate) / swing, 0), 0.9)))


def _first_angles(model: Model, envelope: Envelope) -> int:
    """An index in ANGLES. Two grids that are both too coarse could agree, and both miss a well."""
    span = envelope.span(DEPTH / 2)
    contrast, swing = envelope.contrast[span].max(), 2 * model.eta * envelope.radii[span[-1]]
    bends = steepness(model) * envelope.radii[span[-1]]
    wanted = max(3.5 * math.sqrt(contrast), 2 * swing, 2 * math.sqrt(bends))
    return int(np.clip(np.searchsorted(ANGLES, wanted), 1, len(ANGLES) - 1))


class Size(NamedTuple):
    """A grid, by its place on each of three ladders."""

    depth: int
    cells: int
    angles: int


class Grids:
    """The solutions of one problem on any grid, each found once."""

    def __init__(
        self, model: Model, envelope: Envelope, solve: Callable[[Grid], Solution], most_bytes: float
    ) -> None:
        self.model, self.envelope, self.solve, self.most_bytes = model, envelope, solve, most_bytes
        self.solved: dict[Size, Solution] = {}

    def cells(self, size: Size) -> int:
        return round(cell_measure(self.envelope, DEPTHS[size.depth])[1][-1] * GROWTH**size.cells)

    def fits(self, size: Size) -> bool:
        if size.depth == len(DEPTHS) or size.angles == len(ANGLES):
            return False
        cells = self.cells(size)
        return cells <= MOST_CELLS and band_bytes(cells, ANGLES[size.angles]) <= self.most_bytes

    def __getitem__(self, size: Size) -> Solution:
        if size not in self.solved:
            angles = angles_for(self.model, self.envelope, ANGLES[size.angles])
            with np.errstate(all="ignore"):
                grid = Grid(self.envelope, DEPTHS[size.depth], self.cells(size), angles)
                self.solved[size] = self.solve(grid)
        return self.solved[size]

    def changes(self, size: Size, ladder: str) -> dict[str, float]:
        """Between this grid and the one below it on a ladder."""
        return _changes(self[size], self[size._replace(**{ladder: getattr(size, ladder) - 1})])


def _next_size(grids: Grids, size: Size, allowed: float) -> tuple[Size, dict[str, float]]:
    """The grid to try next, which is this one if it is enough, and the changes that say so."""
    found = [grids.changes(size, ladder) for ladder in ("cells", "angles")]
    radial, angular = (_worst(each)[0] for each in found)
    if angular > 0.1 and grids.envelope.contrast[grids.envelope.span(DEPTH)].max() < 1:
        radial = 0  # too few angles misplace a ring, and no number of cells mends that
    step = Size(size.depth, size.cells + (radial > allowed), size.angles + (angular > allowed))
    if step == size:
        found.append(grids.changes(size._replace(angles=size.angles - 1), "depth"))
        if _worst(found[-1])[0] > allowed or not grids[size].spill <= SPILL:
            step = Size(size.depth + 1, size.cells, size.angles)
    return step, {name: max(each[name] for each in found) for name in found[0]}


def refined(
    model: Model,
    envelope: Envelope,
    solve: Callable[[Grid], Solution],
    tolerance: float,
    most_bytes: float = MOST_BYTES,
) -> Refined:
    grids, allowed = Grids(model, envelope, solve, most_bytes), MARGIN * tolerance
    size = wanted = Size(1, 1, _first_angles(model, envelope))
    while not grids.fits(size) and size.angles > 1:
        size = size._replace(angles=size.angles - 1)
    cramped = size != wanted
    while True:
        step, changes = _next_size(grids, size, allowed)
        if step == size or not grids.fits(step):
            note = _note(envelope, grids[size], changes, allowed, cramped)
            return Refined(grids[size], changes, note)
        size = step


def _note(
    envelope: Envelope, fine: Solution, changes: Mapping[str, float], allowed: float, cramped: bool
) -> str:
    change, name = _worst(changes)
    if not math.isnan(envelope.unreachable):
        return (
            f"The oscillator has a second state, near {envelope.unreachable:.3g} phonons, which it "
            "would practically never enter or leave. These numbers are those of the likelier one "
            "alone."
        )
    if change > allowed:
        reason = f"{name} still changes by {f'{change:.1%}' if change < 1 else 'more than itself'}"
    elif not fine.spill <= SPILL:
        reason = f"{fine.spill:.1g} of it still lies at the edge"
    elif cramped:
        reason = "it needs more angles than fit in the memory"
    else:
        return ""
    return (
        f"The phase-space solver cannot resolve this state: with {fine.grid.cells} cells and "
        f"{fine.grid.angles.size} angles, {reason}. That happens when the coupling is strong or "
        "the island swings far into a lead. Do not rely on this result. At a modest Q, sampling "
        "can check it."
    )


def _resolved(found: Refined, tolerance: float) -> dict[str, float]:
    """The values, with 0 for a flow below its own error, and NaN for what is unknown."""
    allowed = dict.fromkeys(RATIOS, NO_DIGITS if found.note else tolerance)
    values = {
        name: value if found.changes[name] <= allowed.get(name, NO_DIGITS) else math.nan
        for name, value in found.solution.values.items()
    }
    for name, size in found.solution.both_ways.items():
        if name in values and abs(values[name]) < NEAR_ZERO * size * max(found.changes[name], 1e-9):
            values[name] = 0.0
    for ratio, flows in RATIOS.items():
        if ratio in values and not any(values[name] for name in flows):
            values[ratio] = math.nan
    values.pop("current_noise", None)
    return values


def phase_space_state(
    model: Model, tolerance: float = TOLERANCE, fano: bool = True, slope: bool = False
) -> PhaseSpaceState:
    """The steady state on a grid that is fine enough. With `slope`, also the `conductance`."""
    model.require_steady_state(leads_damp=True)

    def solve(grid: Grid) -> Solution:
        found = solve_on_grid(model, envelope, grid, fano)
        if slope:
            found.values["conductance"] = conductance(
                model,
                lambda other: solve_on_grid(other, envelope, grid, False).values["current"],
                found.values["current"],
            )
            found.both_ways["conductance"] = 100 * found.both_ways["current"] / bias_scale(model)
        return found

    with solving("phase space"):
        envelope = envelope_of(model)
        found = refined(model, envelope, solve, tolerance)
    return _state(model, _resolved(found, tolerance), found)


def _state(model: Model, values: dict[str, float], found: Refined) -> PhaseSpaceState:
    grid = found.solution.grid
    places = grid.centre, grid.r[:, 0], grid.angles.theta
    density, sizes = found.solution.densities * grid.weight, (grid.cells, grid.angles.size)
    return PhaseSpaceState(model, values, density, *places, *sizes, found.error, found.note)


def resonance_line(model: Model, tolerance: float = TOLERANCE) -> tuple[Line, PhaseSpaceState]:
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
    return Line(model.spacing + shift, linewidth), _state(model, means, found)
