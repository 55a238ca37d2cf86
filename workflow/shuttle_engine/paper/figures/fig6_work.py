"""Figure 6: the semiclassical work, with the force against the position as an inset."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    COLUMN,
    at_least,
    gamma_colours,
    gamma_label,
    legend_above,
    time_label,
    well,
)

INSET_CYCLES = 10


def draw(work: pd.DataFrame, orbits_median: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 3.6))
    ax, orbits, cycle = figure.subplots(), orbits_median, well(work).cycle
    member = "median" if "work_median" in work else "first"  # the first release stored only that
    if member == "first":
        work = work.assign(work_median=work.work_single, work_spread=0.0)
    for gamma, colour in gamma_colours(work).items():
        rows = work[work.gamma == gamma]
        band = rows.work - rows.work_spread, rows.work + rows.work_spread
        ax.fill_between(rows.t / cycle, *band, color=colour, alpha=0.2, lw=0)
        ax.plot(rows.t / cycle, rows.work_median, color=colour, lw=0.5)
        ax.plot(rows.t / cycle, rows.work, color=colour, lw=1.8, label=gamma_label(gamma))
    ax.plot([], [], "k", lw=0.5, label=f"{member} trajectory")
    ax.set(
        xlabel=time_label(work, "settled time"),
        ylabel=r"work $\mathcal{W}_\mathrm{SC}$ $(\hbar\omega)$",
        xlim=(0, work.t.max() / cycle),
    )
    # Leave the upper left free for the inset and its labels.
    curves = work[["work", "work_median"]]
    early, low = curves[work.t < 0.62 * work.t.max()].max(axis=None), ax.get_ylim()[0]
    ax.set_ylim(low, max(ax.get_ylim()[1], low + (early - low) / 0.47, 1e-3))

    inset = ax.inset_axes((0.2, 0.61, 0.4, 0.35))
    loop = orbits[(orbits.gamma == gamma) & (orbits.t >= orbits.t.max() - INSET_CYCLES * cycle)]
    inset.plot(loop.x, loop.force, color=colour, lw=0.6)
    inset.set_xlabel(r"$\langle x\rangle$ $(\sqrt{\hbar/M\omega})$", fontsize=7, labelpad=0)
    inset.set_ylabel(r"$\langle F\rangle$ $(\sqrt{\hbar M\omega^3})$", fontsize=7, labelpad=0)
    inset.tick_params(labelsize=7, pad=2)
    inset.text(1.04, 0.97, gamma_label(gamma), transform=inset.transAxes, va="top", fontsize=8)
    at_least(inset)
    legend_above(figure, ax)
    return figure
