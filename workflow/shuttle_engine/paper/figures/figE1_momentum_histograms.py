"""Appendix E: histograms of ⟨p⟩, a row a gamma and a column a trajectory, over their residuals."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shuttle_engine.figures.style import COLUMN, GREY, PAGE, P, gamma_colours, gamma_label

ROW, MARGINS = 1.5, {"left": 0.72, "right": 0.1, "top": 0.45, "bottom": 0.5}  # inches


def _panel(top: Axes, bottom: Axes, rows: pd.DataFrame, colour: object) -> None:
    width = rows.p.iat[1] - rows.p.iat[0]
    edges = [*(rows.p - width / 2), rows.p.iat[-1] + width / 2]
    top.stairs(rows.density, edges, fill=True, color=colour, alpha=0.7)
    top.plot(rows.p, rows.gaussian, "k", lw=0.9, label="Gaussian fit")
    bottom.stairs(rows.density - rows.gaussian, edges, fill=True, color=GREY, label="residual")
    for ax in (top, bottom):
        ax.set_xlim(edges[0], edges[-1])
        ax.xaxis.set_major_locator(
            MaxNLocator(4, symmetric=True, steps=[1, 2, 5, 10], prune="both")
        )
        ax.tick_params(labelsize=7, top=False, right=False)
    top.set_xticks([])


def draw(momentum_histograms: pd.DataFrame) -> Figure:
    colours, columns = gamma_colours(momentum_histograms), momentum_histograms.trajectory.nunique()
    width, height = PAGE if columns > 2 else COLUMN, ROW * len(colours) + 0.75
    # With this many panels, automatic layout would take longer than the drawing.
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        len(colours),
        columns,
        left=MARGINS["left"] / width,
        right=1 - MARGINS["right"] / width,
        bottom=MARGINS["bottom"] / height,
        top=1 - MARGINS["top"] / height,
        wspace=0.14,
        hspace=0.22,
    )
    for row, (gamma, colour) in enumerate(colours.items()):
        table = momentum_histograms[momentum_histograms.gamma == gamma]
        highest = 1.1 * table[["density", "gaussian"]].max(axis=None)
        residual = max(1.15 * abs(table.density - table.gaussian).max(), 0.01 * highest)
        for column, rows in table.groupby("trajectory"):
            cell = grid[row, column].subgridspec(2, 1, height_ratios=(2.2, 1), hspace=0)
            top, bottom = figure.add_subplot(cell[0]), figure.add_subplot(cell[1])
            _panel(top, bottom, rows, colour)
            top.set_ylim(0, highest)
            bottom.set_ylim(-residual, residual)
            if row == 0:
                top.set_title(f"trajectory {column}")
            if column:
                top.set_yticks([])
                bottom.set_yticks([])
            else:
                top.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
                bottom.set_yticks([-(tick := float(f"{0.6 * residual:.1g}")), tick])
                top.text(0.04, 0.93, gamma_label(gamma), transform=top.transAxes, va="top")
    figure.supxlabel(P, y=0.06 / height, fontsize="medium")
    figure.supylabel(
        r"probability density $(1/\sqrt{\hbar M\omega})$", x=0.05 / width, fontsize="medium"
    )
    handles = [top.lines[0], bottom.patches[0]]
    figure.legend(handles=handles, loc="upper center", ncols=2, borderaxespad=0)
    return figure
