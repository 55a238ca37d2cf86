"""An ensemble's density over phase space, as the backdrop of one of its members."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

SHARES = (0.9, 0.5)  # of the time, that the outer and the inner contour enclose
SHADES = ("0.92", "0.8")
LABEL = "ensemble (50%, 90%)"


def _smoothed(grid: np.ndarray) -> np.ndarray:
    """Average over neighbouring bins, so that contours do not follow the counting noise."""
    for axis in (0, 1):
        grid = np.apply_along_axis(np.convolve, axis, grid, [0.25, 0.5, 0.25], "same")
    return grid


def backdrop(ax: Axes, density: pd.DataFrame) -> Patch:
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
        for contours in (
            ax.contourf(*mesh, [*levels, 2 * ranked[0]], colors=SHADES, zorder=1),
            ax.contour(*mesh, levels, colors="k", linewidths=0.7, zorder=3),
        ):
            contours.sticky_edges.x.clear()
            contours.sticky_edges.y.clear()
    return Patch(fc=SHADES[1], ec="k", lw=0.7, label=LABEL)
