"""Figure 2: the transient, by master equation and by trajectories, and its energy flux."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    BLUE,
    GREEN,
    PAGE,
    POWER,
    RED,
    X,
    gamma_label,
    in_cycles,
    letter,
    time_label,
    well,
)

CLOUD, PALE = "#B79BD6", "#E4D9F0"
PANELS = {
    "x": X,
    "charge": r"$\langle c^{\dagger}\!c\rangle$",
    "phonons": r"$\langle a^{\dagger}\!a\rangle$",
}


def _flux(ax: Axes, evolution: pd.DataFrame, suffix: str) -> None:
    cycles = in_cycles(evolution)
    external = evolution.get("power_field", 0) - evolution.get("power_load", 0)
    baths = evolution[f"heat_hot{suffix}"] - evolution.heat_cold + external
    label = r"$\dot Q_\mathrm{H}-\dot Q_\mathrm{C}$"
    if np.any(external):
        label += r"$\,+\,\mathcal{P}_\mathrm{field}-\mathcal{P}_\mathrm{load}$"
    total = baths + evolution[f"control{suffix}"]
    ax.plot(cycles, evolution.energy_rate, color=BLUE, lw=0.8, label=r"$dE/dt$")
    ax.plot(cycles, baths, ":", color=RED, label=label)
    ax.fill_between(
        cycles, baths, total, color=GREEN, alpha=0.55, lw=0, label=r"$\dot E_\mathrm{control}$"
    )


def _zoom(ax: Axes, evolution: pd.DataFrame) -> None:
    """A magnified view of the control flux, which is a few percent of the others."""
    end = evolution.t.iat[-1]
    ax.text(0.97, 0.93, "exact", transform=ax.transAxes, ha="right", va="top")
    low, high = ax.get_ylim()
    inset = ax.inset_axes((0.45, 0.56, 0.4, 0.39))
    _flux(
        inset, evolution[evolution.t >= end - max(3 * well(evolution).cycle, end / 10) - 1e-9], ""
    )
    inset.margins(x=0)
    inset.tick_params(labelsize=7, pad=1.5)
    inset.locator_params(nbins=3)
    inset.ticklabel_format(style="plain")
    late = evolution.energy_rate[evolution.t > 0.3 * end].max()
    ax.set_ylim(low, max(high, low + (late - low) / 0.42))


def _each(sample: pd.DataFrame) -> list[dict[str, np.ndarray]]:
    """The trajectories as plain arrays. Hundreds of frames would each copy the provenance."""
    starts = np.flatnonzero(np.diff(sample.trajectory)) + 1
    columns = [np.split(sample[name].to_numpy(), starts) for name in sample]
    return [dict(zip(sample, run, strict=True)) for run in zip(*columns, strict=True)]


def _corners(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A line's points without those inside a flat stretch, as most of the charge's are."""
    kept = np.ones(len(values), bool)
    kept[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:])
    return np.column_stack([times[kept], values[kept]])


def draw(evolution: pd.DataFrame, transient_sample: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 6.6))
    grid = figure.add_gridspec(4, 2, height_ratios=(1, 0.7, 1, 1.35))
    axes = [figure.add_subplot(grid[row, :]) for row in range(3)]
    axes += [figure.add_subplot(grid[3, column]) for column in range(2)]
    cycles, cycle = in_cycles(evolution), well(evolution).cycle
    runs = _each(transient_sample)
    median = transient_sample.attrs["parameters"].get("median", 0)
    for ax, (name, label) in zip(axes, PANELS.items(), strict=False):
        lines = [_corners(run["t"] / cycle, run[name]) for run in runs]
        # The charge's lines cross the whole panel, and would add up to a solid block.
        width = min(0.3, 2 / len(runs)) if name == "charge" else 0.3
        colour = PALE if name == "charge" and len(runs) > 10 else CLOUD
        cloud = LineCollection(lines, color=colour, lw=width, rasterized=True)
        cloud.set_alpha(1 if name == "charge" else min(1, 60 / len(runs)))
        ax.add_collection(cloud)
        many = f"{len(runs)} trajectories" if len(runs) > 1 else "1 trajectory"
        ax.plot([], [], color=CLOUD, label=many)
        ax.plot(*lines[median].T, "k", ls=(0, (4, 1.5)), lw=0.7, label="the median in phonons")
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
        ax.set_xlabel(time_label(evolution))
    letter(axes)
    gamma = evolution.attrs["parameters"]["transient"]["gamma"]
    axes[0].set_title(gamma_label(gamma), loc="right")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.legend(*exact.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
