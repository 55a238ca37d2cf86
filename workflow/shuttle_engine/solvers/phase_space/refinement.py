"""Which grid the phase-space solver needs, and whether it has reached it.

The cells, the angles and the range of the radius each grow until less gives the same numbers.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from shuttle_engine.physics.jumps import steepness
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import grid_changes, worst_change
from shuttle_engine.solvers.phase_space.envelope import DEPTH, Envelope
from shuttle_engine.solvers.phase_space.grid import (
    Angles,
    Grid,
    angles_of,
    band_bytes,
    cell_measure,
    crowded,
)
from shuttle_engine.solvers.phase_space.solve import Solution

ANGLES = (7, 11, 15, 21, 29, 41, 57, 79, 109, 151, 209)
GROWTH = 1.45  # of the cells, from one grid to the next
MARGIN = 0.4  # of the tolerance, by which a coarser grid may differ
MOST_BYTES = 3.6e8  # of the factors; the solve then stays under 1 GB
MOST_CELLS = 600
WIDE = 6  # an orbit along which a rate changes by more than e to this power
SPILL = 1e-5  # the share of the state that may lie in a cell at the grid's edge
DEPTHS = tuple(factor * DEPTH for factor in (0.8, 1, 1.3, 1.7, 2.3, 3.2))


class Refined(NamedTuple):
    """The finest solution, and how much each quantity differs from it on coarser grids."""

    solution: Solution
    changes: dict[str, float]
    note: str

    @property
    def error(self) -> float:
        return worst_change(self.changes)[0]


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
    """Where to start in ANGLES. Two coarser grids could agree with each other and miss a well."""
    span = envelope.span(DEPTH / 2)
    contrast, swing = envelope.contrast[span].max(), 2 * model.eta * envelope.radii[span[-1]]
    bends = steepness(model) * envelope.radii[span[-1]]
    wanted = max(3.5 * math.sqrt(contrast), 2 * swing, 2 * math.sqrt(bends))
    return int(np.clip(np.searchsorted(ANGLES, wanted), 1, len(ANGLES) - 1))


class Size(NamedTuple):
    """A grid: an index in DEPTHS, a power of GROWTH for the cells, and an index in ANGLES."""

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
        """The changes from the next smaller grid in one of the three: depth, cells or angles."""
        fine, coarse = self[size], self[size._replace(**{ladder: getattr(size, ladder) - 1})]
        return grid_changes(fine.values, coarse.values, fine.both_ways)


def _next_size(grids: Grids, size: Size, allowed: float) -> tuple[Size, dict[str, float]]:
    """The grid to try next, which is this one if it is enough, and the changes that say so."""
    found = [grids.changes(size, ladder) for ladder in ("cells", "angles")]
    radial, angular = (worst_change(each)[0] for each in found)
    if angular > 0.1 and grids.envelope.contrast[grids.envelope.span(DEPTH)].max() < 1:
        radial = 0  # too few angles misplace a ring, and no number of cells mends that
    step = Size(size.depth, size.cells + (radial > allowed), size.angles + (angular > allowed))
    if step == size:
        found.append(grids.changes(size._replace(angles=size.angles - 1), "depth"))
        if worst_change(found[-1])[0] > allowed or not grids[size].spill <= SPILL:
            step = Size(size.depth + 1, size.cells, size.angles)
    return step, {name: max(each[name] for each in found) for name in found[0]}


def refined(
    model: Model,
    envelope: Envelope,
    solve: Callable[[Grid], Solution],
    tolerance: float,
    most_bytes: float = MOST_BYTES,
) -> Refined:
    """Run `solve` on ever finer grids, until its values settle or the memory runs out."""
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
    change, name = worst_change(changes)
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
