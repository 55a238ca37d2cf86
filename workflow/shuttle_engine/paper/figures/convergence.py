"""The convergence audit: the cutoff, the time step, the energy balance and the ensembles."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from shuttle_engine.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    PAGE,
    POWER,
    gamma_colours,
    gamma_label,
    letter,
)

FLOOR = 1e-12
NAMES = {
    "x": r"$\langle x\rangle$",
    "charge": r"$\langle n\rangle$",
    "phonons": r"$\langle N\rangle$",
    "current": "$I$",
    "power_viscous": r"$\mathcal{P}_\mathrm{visc}$",
    "power_quantum": r"$\mathcal{P}_\mathrm{Q}$",
    "steady_state": "steady",
    "trajectories": "traj.",
    "trajectory_peak": "traj.\npeak",
    "fixed_charge": "fixed\ncharge",
    "evolution": "Fig. 2",
    "noise_seen_1": "noise\nseen",
}


def _against_levels(ax: Axes, rows: pd.DataFrame, configured: int) -> None:
    sizes = sorted(set(rows.levels))
    ax.set(xscale="log", xlabel="levels")
    ax.set_xticks(sizes, [str(size) for size in sizes])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.axvline(configured, color=GREY, ls=":", lw=0.8)


def _powers(ax: Axes, rows: pd.DataFrame) -> None:
    curves = {
        "power_quantum": ("s-", ORANGE, NAMES["power_quantum"]),
        "heat_cold": ("D-", BLUE, r"$\dot Q_\mathrm{C}$"),
        "power_viscous": ("x:", "k", NAMES["power_viscous"]),
    }
    for name, (style, colour, label) in curves.items():
        curve = rows[rows.quantity == name]
        ax.plot(curve.levels, curve.value, style, color=colour, lw=0.8, label=label)
    ax.axhline(curve.reference.iat[0], color=GREY, lw=0.6, zorder=0, label="limit")
    ax.set_ylabel(f"power {POWER} at {gamma_label(rows.gamma.iat[0])}")
    ax.legend(loc="best", handlelength=1.4)


def _by_quantity(
    ax: Axes, rows: pd.DataFrame, colours: dict[float, Any], label: str, *, log: bool = True
) -> None:
    """Each quantity's errors side by side, a mark a gamma, under the strictest tolerance."""
    names = [name for name in NAMES if name in set(rows.quantity)]
    offsets = dict(zip(colours, np.linspace(-0.3, 0.3, len(colours) + 2)[1:-1], strict=True))
    for place, name in enumerate(names):
        own = rows[rows.quantity == name]
        places = [place + offsets.get(gamma, 0) for gamma in own.gamma]
        shades = [colours.get(gamma, (0, 0, 0, 1)) for gamma in own.gamma]
        ax.scatter(places, own.error.clip(lower=FLOOR), 12, shades, zorder=3)
        ax.hlines(own.tolerance.min(), place - 0.5, place + 0.5, "k", "--", lw=0.8)
    ax.set_xticks(range(len(names)), [NAMES[name] for name in names])
    ax.set(ylabel=label, yscale="log" if log else "linear", xlim=(-0.5, len(names) - 0.5))
    ax.tick_params(axis="x", length=0, labelsize=7)
    if rows.error.isna().all():
        ax.text(
            0.5, 0.5, "needs two\ntrajectories", transform=ax.transAxes, ha="center", va="center"
        )


def draw(convergence: pd.DataFrame) -> Figure:
    colours, checks = gamma_colours(convergence), dict(list(convergence.groupby("check")))
    configured, cutoffs = convergence.attrs["parameters"]["model"]["levels"], checks["levels"]
    figure = Figure(figsize=(PAGE, 4.9))
    powers, errors, step, balance, top, means = axes = figure.subplots(2, 3).ravel()
    _powers(powers, cutoffs[cutoffs.gamma == max(colours)])
    for gamma, colour in colours.items():
        worst = cutoffs[cutoffs.gamma == gamma].groupby("levels").error.max().clip(lower=FLOOR)
        errors.plot(worst.index, worst, "o-", color=colour, lw=0.8, ms=3, label=gamma_label(gamma))
    errors.axhline(cutoffs.tolerance.max(), color="k", ls="--", lw=0.8, label="tolerance")
    errors.set(yscale="log", ylabel="largest relative cutoff error")
    for ax in (powers, errors):
        _against_levels(ax, cutoffs, configured)
    _by_quantity(step, checks["time_step"], colours, "relative time-step error")
    _by_quantity(balance, checks["energy_balance"], colours, "relative energy residual")
    _by_quantity(top, checks["top_population"], colours, "population of the top tenth")
    label = "trajectories from steady state\n(standard errors)"
    _by_quantity(means, checks["trajectory_mean"], colours, label, log=False)
    means.set_ylim(0, None)
    letter(axes)
    figure.legend(*errors.get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure
