"""Appendix E: histograms over phase space in 3D, a row a gamma and a column a trajectory."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shuttle_engine.figures.style import LENGTH, MOMENTUM, PAGE, gamma_colours, gamma_label

ROW, LEFT, TOP, BOTTOM = 1.6, 0.3, 0.25, 0.5  # inches


def _flatten(ax: Any, bars: Any) -> None:
    """Project the bars once for every format, and hand them to the figure as one raster layer.

    Left in their panels, each would hold a raster of the whole page until the PDF is written.
    """
    ax.M = ax.get_proj()
    bars.do_3d_projection()
    faces = [path.vertices for path in bars.get_paths()]
    look = {"facecolors": bars.get_facecolor(), "linewidths": 0, "rasterized": True}
    ax.figure.add_artist(PolyCollection(faces, transform=ax.transData, **look))
    bars.remove()


def _bars(ax: Any, rows: pd.DataFrame, colour: Any, highest: float) -> None:
    dx, dp = (np.diff(np.unique(rows[name]))[0] for name in ("x", "p"))
    filled = rows[rows.density > 0]
    # The shade follows the height, so that a dip would show even behind a taller bar.
    shades = LinearSegmentedColormap.from_list("", ["w", colour])(
        0.15 + 0.85 * filled.density / highest
    )
    corner = filled.x - dx / 2, filled.p - dp / 2, 0
    bars = ax.bar3d(*corner, dx, dp, filled.density, color=shades) if len(filled) else None
    ax.set(xlim=(rows.x.min(), rows.x.max()), ylim=(rows.p.min(), rows.p.max()), zlim=(0, highest))
    ax.view_init(elev=42, azim=-55)
    ax.set_box_aspect((1, 1, 0.6), zoom=0.97)
    if bars:
        _flatten(ax, bars)
    ax.grid(False)
    ax.patch.set_alpha(0)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    ax.tick_params(labelsize=6.5, pad=-4)
    ax.tick_params(axis="z", pad=-1)
    ax.set_xlabel(r"$\langle x\rangle$", labelpad=-7, fontsize=8)
    ax.set_ylabel(r"$\langle p\rangle$", labelpad=-7, fontsize=8)


def draw(phase_histograms: pd.DataFrame) -> Figure:
    colours, columns = gamma_colours(phase_histograms), phase_histograms.trajectory.nunique()
    width, height = max(PAGE * columns / 4, 3.4), ROW * len(colours) + TOP + BOTTOM
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        len(colours),
        columns,
        left=LEFT / width,
        right=1 - 0.2 / width,
        bottom=BOTTOM / height,
        top=1 - TOP / height,
        wspace=0.16,
        hspace=0.02,
    )
    for row, (gamma, colour) in enumerate(colours.items()):
        table = phase_histograms[phase_histograms.gamma == gamma]
        for column, rows in table.groupby("trajectory"):
            ax = figure.add_subplot(grid[row, column], projection="3d")
            _bars(ax, rows, colour, table.density.max())
            if row == 0:
                ax.set_title(f"trajectory {column}", y=0.98)
        middle = 1 - (TOP + ROW * (row + 0.5)) / height
        figure.text(0.08 / width, middle, gamma_label(gamma), rotation=90, va="center")
    units = (
        rf"$\langle x\rangle$ {LENGTH}, $\langle p\rangle$ {MOMENTUM}; height: density $(1/\hbar)$"
    )
    figure.supxlabel(units, y=0.05 / height, fontsize="medium")
    return figure
