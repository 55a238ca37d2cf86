"""The electrons' flows, friction and noise against the position, as one spline."""

import math

import numpy as np
from scipy.interpolate import PPoly, make_interp_spline

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts, Electrons, landauer, level_at
from shuttle_engine.physics.parameters import Parameters

POSITIVE = Electrons._fields.index("current")  # how many of the `Electrons` are positive
FEWEST_INTERVALS = 14
SPACING = 0.42  # of the knots near a Fermi edge, in units of its width
GROWTH = 0.14  # further out, the spacing is this share of the distance
LADDER = np.concatenate([[3, 7, 13], 22 * 3.0 ** np.arange(16)])


def fermi_edges(model: Parameters) -> list[tuple[float, float]]:
    """Where the level meets a chemical potential, and the width of that edge. Both are in x.

    The friction has edges of its own a phonon to either side, if the leads resolve that.
    """
    contacts, found = Contacts.of(model), set()
    for potential, width in zip(contacts.potentials, contacts.edge_widths, strict=True):
        for shift in (0, -model.spacing, model.spacing) if model.spacing > 2 * width else (0,):
            depth = float(level_at(model, np.zeros(1))[0]) - potential - shift
            found |= {(depth / model.field, width / abs(model.field))} if model.field else set()
    return sorted(found)


def landmarks(model: Parameters, low: float, high: float) -> Array:
    """Positions between these two, at which a quadrature should begin a new panel."""
    ladder = np.concatenate([-LADDER, [0], LADDER])
    found: list[float] = []
    for place, width in sorted(fermi_edges(model), key=lambda edge: edge[1]):
        marks = place + width * ladder
        inside = (marks > low) & (marks < high)
        for mark, room in zip(marks[inside], width * (1.5 + abs(ladder[inside]) / 4), strict=True):
            found += [mark] if all(abs(mark - other) > room for other in found) else []
    return np.sort(found)


def knots(model: Parameters, low: float, high: float, fineness: float) -> Array:
    """Positions from `low` to `high`, close enough for a spline. Their number is odd.

    A narrow level's occupation falls exponentially, and then as a power. The knots stay dense
    out to where the one gives way to the other.
    """
    contacts, edges = Contacts.of(model), fermi_edges(model)
    exponential = 1.3 * math.log1p(30 * contacts.temperatures.max() / contacts.width)
    ladder = np.sinh(np.linspace(-25, 25, 301))
    around = [(place + width * ladder).clip(low, high) for place, width in edges]
    x = np.unique(np.concatenate([[low, high], *around]))
    spacing = np.full(len(x), (high - low) / FEWEST_INTERVALS)
    for place, width in edges:
        beyond = (abs(x - place) - exponential * width).clip(0)
        spacing = np.minimum(spacing, np.hypot(SPACING * width, GROWTH * beyond))
    counted = np.append(0, np.cumsum(np.diff(x) * 2 / (spacing[1:] + spacing[:-1])))
    intervals = 2 * math.ceil(fineness * counted[-1] / 2)
    return np.interp(np.linspace(0, counted[-1], intervals + 1), counted, x)


class ElectronTable:
    """Splines of the logarithms of the positive `Electrons`, and of the rest over the exchange.

    So the tails keep their digits, and in equilibrium the noise keeps its ratio to the friction.
    """

    def __init__(self, x: Array, rows: Array) -> None:
        self.x, self.rows = x, rows
        spline = make_interp_spline(x, rows.T, k=5, check_finite=False)
        powers = [spline(x[:-1], k) / math.factorial(k) for k in range(5, -1, -1)]
        self.spline = PPoly.construct_fast(np.array(powers), x)

    @classmethod
    def of(cls, model: Parameters, x: Array) -> "ElectronTable":
        contacts, levels = Contacts.of(model), level_at(model, x if model.field else x[:1])
        parts = np.array_split(levels, math.ceil(len(levels) / 32))  # each then fits in the cache
        rows = np.hstack([landauer(contacts, part, model.spacing) for part in parts])
        positive = rows[:POSITIVE].clip(1e-300)
        rows = np.vstack([np.log(positive), rows[POSITIVE:] / positive[-1]])
        return cls(x, np.broadcast_to(rows, (len(rows), len(x))))

    def coarser(self) -> "ElectronTable":
        return ElectronTable(self.x[::2], self.rows[:, ::2])

    def __call__(self, x: Array) -> Electrons:
        rows = np.moveaxis(self.spline(x.clip(self.x[0], self.x[-1])), -1, 0)
        positive = np.exp(np.ascontiguousarray(rows[:POSITIVE]))
        return Electrons(*positive, *(rows[POSITIVE:] * positive[-1]))
