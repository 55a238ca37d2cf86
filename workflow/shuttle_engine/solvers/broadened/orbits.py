"""Means over the undamped orbits of the mean potential."""

import numpy as np

from shuttle_engine.arrays import Array, gauss_panels, gauss_rule
from shuttle_engine.solvers.broadened.potential import Branch, MeanPotential

BASIC_PANELS = np.linspace(0, np.pi, 4)


class Orbits:
    """One way along each orbit, as x = middle - half × cos θ with θ from 0 to π.

    That takes away the singularity of dt = dx/p at the turning points. A panel of the quadrature
    begins at each of the `landmarks` that the orbit reaches. `x`, `p_squared` and `dt` have the
    shape (panel, point), and `orbit` says which orbit each panel is of.
    """

    def __init__(
        self,
        potential: MeanPotential,
        branch: Branch,
        energies: Array,
        landmarks: Array,
        order: int,
    ) -> None:
        left, right = (
            potential.turning_points(*side, energies) for side in (branch.left, branch.right)
        )
        middle, half = (left + right)[:, None] / 2, (right - left)[:, None].clip(1e-150) / 2
        marks = np.arccos(((middle - landmarks) / half).clip(-1, 1))
        edges = np.sort(np.hstack([np.tile(BASIC_PANELS, (len(energies), 1)), marks]))
        self.orbit, theta, weights = gauss_panels(edges, order)
        self.starts = np.searchsorted(self.orbit, np.arange(len(energies)))
        cos, half = np.cos(theta), half[self.orbit]
        self.x = middle[self.orbit] - half * cos
        # Whatever rounding leaves of p² at a turning point is taken off. At a wall, p stays.
        at_left, at_right = ((energies - potential(end))[self.orbit, None] for end in (left, right))
        at_left = at_left * (left > potential.model.shape.wall)[self.orbit, None]
        kinetic = energies[self.orbit, None] - potential(self.x)
        self.p_squared = (2 * kinetic - at_left * (1 + cos) - at_right * (1 - cos)).clip(0)
        slowness = half * np.sin(theta) / np.sqrt(self.p_squared)
        self.dt = np.where(self.p_squared > 0, slowness * weights, 0)
        self.period = 2 * np.add.reduceat(self.dt.sum(axis=1), self.starts).clip(1e-150)

    def mean(self, values: Array) -> Array:
        """The average in time over each orbit. `values` may have further axes in front."""
        panels = np.einsum("...pk,pk->...p", values, self.dt)
        return 2 * np.add.reduceat(panels, self.starts, axis=-1) / self.period

    def phases(self) -> Array:
        """The angle that advances evenly in time, from 0 at the left end to π at the right."""
        _, weights, partial = gauss_rule(self.dt.shape[1])
        before = np.cumsum(self.dt.sum(axis=1)) - self.dt.sum(axis=1)
        times = (before - before[self.starts][self.orbit])[:, None] + self.dt / weights @ partial
        return 2 * np.pi * times / self.period[self.orbit, None]
