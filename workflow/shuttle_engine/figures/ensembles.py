"""An ensemble's density over phase space, as the backdrop of one of its members."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

SHARES = (0.9, 0.5)  # of the time, that the outer and the inner contour enclose
SHADES = (0.14, 0.32)
LABEL = "ensemble: 50% and 90% of the time"


def _smoothed(grid: np.ndarray) -> np.ndarray:
    """Over neighbouring bins, so that a contour follows the density and not the counting noise."""
    for axis in (0, 1):
        grid = np.apply_along_axis(np.convolve, axis, grid, [0.25, 0.5, 0.25], "same")
    return grid


def backdrop(ax: Axes, density: pd.DataFrame, colour: Any) -> Patch:
    """Shade the smallest regions that hold SHARES of the density. Returns a legend's handle."""
    table = density.pivot(index="p", columns="x", values="density")
    grid = _smoothed(table.to_numpy())
    ranked = np.sort(grid, axis=None)[::-1]
    levels = ranked[np.searchsorted(np.cumsum(ranked), np.multiply(SHARES, ranked.sum()))]
    if 0 < levels[0] < levels[1]:
        rows, columns = np.nonzero(grid >= levels[0])
        kept = np.s_[
            max(rows.min() - 1, 0) : rows.max() + 2, max(columns.min() - 1, 0) : columns.max() + 2
        ]
        mesh = table.columns[kept[1]], table.index[kept[0]], grid[kept]
        fills = [to_rgba(colour, shade) for shade in SHADES]
        for contours in (
            ax.contourf(*mesh, [*levels, 2 * ranked[0]], colors=fills, zorder=1),
            ax.contour(*mesh, levels, colors=[colour], linewidths=0.5, zorder=1),
        ):
            contours.sticky_edges.x.clear()
            contours.sticky_edges.y.clear()
    return Patch(fc=to_rgba(colour, SHADES[1]), ec=colour, lw=0.5, label=LABEL)
