"""The mean potential U(x) = x²/2 + βx⁴/4 - d∫n̄ dx, and the families of orbits in it."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from shuttle_engine.arrays import Array
from shuttle_engine.errors import NoSteadyState
from shuttle_engine.physics.broadening import Contacts, level_at, mean_charge
from shuttle_engine.physics.parameters import Parameters

SHALLOW = 1e-7  # of a phonon or the colder lead's kT: a well with a lower barrier is no well
NEAR_BOTH_ENDS = np.sin(np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, 129)) ** 2) ** 2


class Branch(NamedTuple):
    """The orbits with energies from `low` to `high`, around one well or around several.

    The left turning point lies between the two positions in `left`, of which the first is the
    bottom of a well. `right` is the same. At `high`, the branch joins another in its `parent`.
    """

    low: float
    high: float
    left: tuple[float, float]
    right: tuple[float, float]
    barriers: tuple[float, ...]  # the positions of those that it passes over
    parent: int | None


def escapes(model: Parameters) -> NoSteadyState:
    return NoSteadyState(
        f"duffing is {model.duffing:g} in the model's units, which softens the well so much that "
        "the island escapes from it. There is no steady state."
    )


class MeanPotential:
    """U, counted from its deepest minimum. Each of the `branches` comes before its children."""

    def __init__(self, model: Parameters, x: Array) -> None:
        self.model, contacts = model, Contacts.of(model)
        pull = model.field * mean_charge(contacts, level_at(model, x))
        self.gradient = CubicSpline(x, x + model.duffing * x**3 - pull)
        self.spline = self.gradient.antiderivative()
        self.extrema = self._extrema(x, SHALLOW * max(contacts.temperatures.min(), model.spacing))
        deepest = self.extrema[1::2][self(self.extrema[1::2]).argmin()]
        # Sum the pieces outward from there, so that U keeps its digits where it is small.
        steps = np.polyval(np.vstack([self.spline.c[:-1], 0 * x[1:]]), np.diff(x))
        k = min(int(np.searchsorted(x, deepest)), len(x) - 2)
        outward = -np.cumsum(steps[:k][::-1])[::-1], [0], np.cumsum(steps[k:-1])
        self.spline.c[-1] = np.concatenate(outward)
        self.spline.c[-1] -= self(deepest)
        self.heights = self(self.extrema)
        self.branches: list[Branch] = []
        ceiling = self.heights[-1] if model.shape.has_wall else min(self.heights[[0, -1]])
        self._add_branch(0, len(self.extrema) - 1, ceiling, None)

    def __call__(self, x: Array) -> Array:
        return self.spline(x)

    def _extrema(self, x: Array, shallow: float) -> Array:
        """The left end, then minima and maxima in turn, and last the right end."""
        roots = np.unique(self.gradient.roots(extrapolate=False))
        places = np.concatenate([x[:1], roots[(roots > x[0]) & (roots < x[-1])], x[-1:]])
        rises = self.gradient((places[1:] + places[:-1]) / 2) > 0
        places = places[np.concatenate([[True], rises[1:] != rises[:-1], [True]])]
        if rises[0]:  # toward a wall, the bottom of a well; otherwise a negative β lets it fall
            places = np.append(places[0], places) if self.model.shape.has_wall else places[1:]
        places = places if rises[-1] else places[:-1]
        if len(places) < 3:
            raise escapes(self.model)
        while len(places) > 3 and (steps := abs(np.diff(self(places[1:-1])))).min() < shallow:
            places = np.delete(places, steps.argmin() + np.array([1, 2]))
        return places

    def _add_branch(self, first: int, last: int, high: float, parent: int | None) -> None:
        """The orbits between these two of the `extrema`, and then those below their barriers."""
        places, inner = self.extrema, np.arange(first + 2, last, 2)
        base = int(inner[self.heights[inner].argmax()]) if len(inner) else first + 1
        left, right = (places[first + 1], places[first]), (places[last - 1], places[last])
        low, index = float(self.heights[base]), len(self.branches)
        if parent is None and not low < high:
            raise escapes(self.model)
        self.branches.append(Branch(low, float(high), left, right, (*places[inner],), parent))
        if len(inner):
            self._add_branch(first, base, low, index)
            self._add_branch(base, last, low, index)

    def turning_points(self, bottom: float, end: float, energies: Array) -> Array:
        """Where U has these energies, between the bottom of a well and `end`. Beyond it, `end`."""
        if bottom == end:
            return np.full_like(energies, end)
        x = bottom + (end - bottom) * NEAR_BOTH_ENDS
        heights = np.maximum.accumulate(self(x))
        found = np.interp(
            np.sqrt((energies - heights[0]).clip(0)), np.sqrt(heights - heights[0]), x
        )
        k = np.searchsorted(heights, energies).clip(1, len(x) - 1)
        bracket = np.sort([x[k - 1], x[k]], axis=0)
        for _ in range(3):  # Newton's method
            step = np.nan_to_num((energies - self(found)) / self.gradient(found))
            found = (found + step).clip(*bracket)
        return np.where(energies < heights[-1], found, end)
