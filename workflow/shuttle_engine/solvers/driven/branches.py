"""The stable branches of a driven line.

At each amplitude, F² = A²[(ω² - Ω²)² + K²Ω²] is a quadratic in Ω², with a root on each side of the
resonance:

    Ω² = ω² - K²/2 ± √(F²/A² - K²ω² + K⁴/4)

Go up the lower side and down the upper one. An orbit is stable where Ω rises on that path, which
is the sign of the slow flow's determinant, and where A²K grows with A, which is that of its trace.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.driven.curve import Curve

SUBDIVISIONS = 8  # of each interval of the backbone
SMALL_STEP = 1.04  # the largest ratio of two neighbouring amplitudes
TOWARD_A_TIP = 0.7 ** np.arange(8, 60)  # relative distances; a fold can lie very near to a tip


class Branch(NamedTuple):
    """Stable orbits, in the order of their rising `detuning`, Ω² - 1. `side` is the root's sign."""

    amplitude: Array
    side: Array
    detuning: Array

    def holds(self, detuning: Array | float) -> Array:
        return (self.detuning[0] <= detuning) & (detuning <= self.detuning[-1])


class Roots(NamedTuple):
    """The two roots at each amplitude, for one drive."""

    curve: Curve
    drive: float

    def _terms(self, amplitude: Array) -> tuple[Array, Array]:
        stiffness, damping = self.curve.spline(amplitude**2).T[:2]
        half = damping**2 / 2
        return stiffness - half, (self.drive / amplitude) ** 2 - half * (2 + 2 * stiffness - half)

    def exist(self, amplitude: Array) -> Array:
        return self._terms(amplitude)[1] > 0

    def detuning(self, amplitude: Array, side: Array) -> Array:
        middle, discriminant = self._terms(amplitude)
        return middle + side * np.sqrt(discriminant.clip(0))

    def tip(self, inside: float, outside: float) -> float:
        """The amplitude between these two at which both roots meet."""
        for _ in range(7):
            trials = np.linspace(inside, outside, 65)
            first = max(int(np.argmin(np.append(self.exist(trials[:-1]), False))), 1)
            inside, outside = trials[first - 1], trials[first]
        return inside

    def amplitudes(self, branch: Branch, detuning: Array) -> Array:
        """Those of a branch at frequencies that it holds, by the method of false position."""
        k = np.searchsorted(branch.detuning, detuning).clip(1, len(branch.detuning) - 1)
        low, high = branch.amplitude[k - 1], branch.amplitude[k]
        below, above = branch.detuning[k - 1] - detuning, branch.detuning[k] - detuning
        for _ in range(5):
            guess = low - below * (high - low) / (above - below).clip(1e-300)
            miss = self.detuning(guess, branch.side[k]) - detuning
            low, below = np.where(miss < 0, (guess, miss), (low, below))
            high, above = np.where(miss < 0, (high, above), (guess, miss))
        return guess


def _amplitude_grid(curve: Curve, drive: float, highest: float) -> Array:
    """From below the least amplitude that any frequency has, to the end of the backbone."""
    nodes, knots = curve.nodes, np.sqrt(curve.spline.x)
    between = np.arange((len(knots) - 1) * SUBDIVISIONS + 1) / SUBDIVISIONS
    fine = np.interp(between, np.arange(len(knots)), knots)
    stiffest = 1 + highest**2 + nodes.frequency[0] ** 2 + abs(nodes.damping[0]) * highest
    least = min(drive / (4 * stiffest), fine[0])
    steps = int(np.log(fine[-1] / least) / np.log(SMALL_STEP))
    small = least * SMALL_STEP ** np.arange(steps)
    even = fine[1 + np.flatnonzero(fine[1:] > SMALL_STEP * fine[:-1]).max(initial=-1) :]
    return np.concatenate([small[small < even[0] / 1.01], even])


def _runs(flags: Array) -> list[tuple[int, int]]:
    """The start and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return [*pairwise(edges.tolist())][::2]


def _path(roots: Roots, grid: Array, start: int, end: int) -> tuple[Array, Array]:
    """The amplitudes and sides along one connected piece of the line."""
    low = roots.tip(grid[start], grid[start - 1]) if start else grid[0]
    high = roots.tip(grid[end - 1], grid[end]) if end < len(grid) else grid[-1]
    near = np.concatenate([[low, high], low * (1 + TOWARD_A_TIP), high * (1 - TOWARD_A_TIP)])
    up = np.unique(np.concatenate([grid[start:end], near[(near >= low) & (near <= high)]]))
    return np.concatenate([up, up[::-1]]), np.repeat([-1.0, 1.0], len(up))


def stable_branches(roots: Roots, highest: float) -> list[Branch]:
    """Every stable branch, at least up to the drive frequency `highest`."""
    curve, found = roots.curve, []
    grid = _amplitude_grid(curve, roots.drive, highest)
    for start, end in _runs(roots.exist(grid)):
        amplitude, side = _path(roots, grid, start, end)
        detuning = roots.detuning(amplitude, side)
        damped = 2 * curve.spline(amplitude**2)[:, 1] + curve.slopes(amplitude)[1] > 0
        stable = (np.diff(detuning) >= 0) & damped[:-1] & damped[1:]
        stable[len(side) // 2 - 1] &= end < len(grid)  # the two sides meet only at a tip
        for first, last in _runs(stable):
            part = slice(first, last + 1)
            found.append(Branch(amplitude[part], side[part], detuning[part]))
    return found
