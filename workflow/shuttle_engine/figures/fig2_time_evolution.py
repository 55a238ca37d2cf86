"""Figure 2: the transient, by master equation and by trajectories, and its energy flux."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, GREEN, PAGE, POWER, RED, TIME, X, gamma_label, letter
from shuttle_engine.physics.model import CYCLE

CLOUD, PALE = "#B79BD6", "#E4D9F0"
PANELS = {
    "x": X,
    "charge": r"$\langle c^{\dagger}\!c\rangle$",
    "phonons": r"$\langle a^{\dagger}\!a\rangle$",
}


def _flux(ax: Axes, evolution: pd.DataFrame, suffix: str) -> None:
    cycles = evolution.t / CYCLE
    baths = evolution[f"heat_hot{suffix}"] - evolution.heat_cold
    total = baths + evolution[f"control{suffix}"]
    ax.plot(cycles, evolution.energy_rate, color=BLUE, lw=0.8, label=r"$dE/dt$")
    ax.plot(cycles, baths, ":", color=RED, label=r"$\dot Q_\mathrm{H}-\dot Q_\mathrm{C}$")
    ax.fill_between(
        cycles, baths, total, color=GREEN, alpha=0.55, lw=0, label=r"$\dot E_\mathrm{control}$"
    )


def _zoom(ax: Axes, evolution: pd.DataFrame) -> None:
    """The control flux is a few percent of the rest, so it needs a closer look."""
    end = evolution.t.iat[-1]
    ax.text(0.97, 0.93, "exact", transform=ax.transAxes, ha="right", va="top")
    low, high = ax.get_ylim()
    inset = ax.inset_axes((0.45, 0.56, 0.4, 0.39))
    _flux(inset, evolution[evolution.t >= end - max(3 * CYCLE, end / 10) - 1e-9], "")
    inset.margins(x=0)
    inset.tick_params(labelsize=7, pad=1.5)
    inset.locator_params(nbins=3)
    inset.ticklabel_format(style="plain")
    late = evolution.energy_rate[evolution.t > 0.3 * end].max()
    ax.set_ylim(low, max(high, low + (late - low) / 0.42))


def draw(evolution: pd.DataFrame, transient_sample: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 6.6))
    grid = figure.add_gridspec(4, 2, height_ratios=(1, 0.7, 1, 1.35))
    axes = [figure.add_subplot(grid[row, :]) for row in range(3)]
    axes += [figure.add_subplot(grid[3, column]) for column in range(2)]
    cycles = evolution.t / CYCLE
    runs = [run for _, run in transient_sample.groupby("trajectory")]
    for ax, (name, label) in zip(axes, PANELS.items(), strict=False):
        lines = [np.column_stack([run.t / CYCLE, run[name]]) for run in runs]
        # The charge's lines cross the whole panel, and would add up to a solid block.
        width = min(0.3, 2 / len(runs)) if name == "charge" else 0.3
        colour = PALE if name == "charge" and len(runs) > 10 else CLOUD
        cloud = LineCollection(lines, color=colour, lw=width, rasterized=True)
        cloud.set_alpha(1 if name == "charge" else min(1, 60 / len(runs)))
        ax.add_collection(cloud)
        many = f"{len(runs)} trajectories" if len(runs) > 1 else "1 trajectory"
        ax.plot([], [], color=CLOUD, label=many)
        ax.plot(*lines[0].T, "k", ls=(0, (4, 1.5)), lw=0.7, label="the first of them")
        ax.plot(cycles, evolution[name], color=BLUE, lw=1.4, label="master equation")
        ax.set_ylabel(label)
        ax.tick_params(labelbottom=name == "phonons")
    exact, printed = axes[3:]
    _flux(exact, evolution, "")
    _flux(printed, evolution, "_printed")
    _zoom(exact, evolution)
    printed.text(
        0.97, 0.93, "as printed in the paper", transform=printed.transAxes, ha="right", va="top"
    )
    exact.set_ylabel(f"energy flux {POWER}")
    for ax in axes:
        ax.set_xlim(0, cycles.iat[-1])
    for ax in axes[2:]:
        ax.set_xlabel(TIME)
    letter(axes)
    gamma = evolution.attrs["parameters"]["transient"]["gamma"]
    axes[0].set_title(gamma_label(gamma), loc="right")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.legend(*exact.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
