"""The battery: how much is stored, at what efficiency, and how steadily."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PAGE,
    POWER,
    PURPLE,
    RED,
    gamma_label,
    letter,
    time_label,
    well,
)

CYCLES = 100
LIFT = r"lift $w$ $(\hbar\omega)$"
STORED = rf"stored power $\mathcal{{P}}_\mathrm{{load}}$ {POWER}"
BEST: dict[str, Any] = {
    "marker": "*",
    "ls": "",
    "ms": 9,
    "mfc": ORANGE,
    "mec": "k",
    "mew": 0.5,
    "zorder": 5,
}


def _power(ax: Axes, battery: pd.DataFrame, best: pd.Series) -> None:
    ax.plot(battery.lift, battery.power_load, ".-", color=BLUE, ms=3)
    ax.plot(best.lift, best.power_load, **BEST, label="maximum power")
    ax.axhline(0, color="k", lw=0.6)
    charging = battery[battery.power_load > 0]
    past = battery[battery.lift > charging.lift.max()] if len(charging) else battery
    if len(past) and len(charging):
        ends = pd.concat([past.head(1), charging.tail(1)])
        stall = np.interp(0, ends.power_load, ends.lift)
        ax.axvspan(
            stall, battery.lift.max(), color=GREY, alpha=0.2, lw=0, label="the battery drives"
        )
    ax.set(xlabel=LIFT, ylabel=STORED, xlim=(0, battery.lift.max()))
    ax.legend(loc="lower left")


def _efficiency(ax: Axes, charging: pd.DataFrame, best: pd.Series) -> None:
    label = f"efficiency (Carnot's bound is {best.get('carnot', 1):.2g})"
    supplied = charging.heat_hot + charging.power_field
    free = charging.power_load / supplied.where(supplied > 0)
    ax.plot(charging.power_load, charging.efficiency, color=BLUE, label="controller's cost counted")
    ax.plot(charging.power_load, free, "--", color=RED, lw=0.8, label="not counted")
    ax.plot(best.power_load, best.efficiency, **BEST)
    ax.set(xlabel=STORED, ylabel=label, xlim=(0, None), ylim=(0, None))
    ax.legend(loc="upper left")


def _stored(ax: Axes, best: pd.Series, period: float) -> None:
    cycles = np.linspace(0, CYCLES, 201)
    mean, spread = (
        best.power_load * period * cycles,
        np.sqrt(best.power_load_noise * period * cycles),
    )
    ax.fill_between(
        cycles,
        mean - spread,
        mean + spread,
        color=BLUE,
        alpha=0.25,
        lw=0,
        label="one standard deviation",
    )
    ax.plot(cycles, mean, color=BLUE, label="mean, at maximum power")
    ax.set(ylabel=r"stored energy $(\hbar\omega)$", xlim=(0, CYCLES))
    ax.legend(loc="upper left")


def _uncertainty(ax: Axes, battery: pd.DataFrame) -> None:
    products = battery[["uncertainty_load", "uncertainty_current"]].replace(np.inf, np.nan)
    charging = battery.power_load > 0
    for side, label in ((charging, "stored energy"), (~charging, None)):
        ax.plot(battery.lift[side], products.uncertainty_load[side], color=BLUE, label=label)
    ax.plot(battery.lift, products.uncertainty_current, "-.", color=RED, label="current")
    ax.axhline(2, color="k", ls="--", lw=0.8, label="classical bound")
    ax.set(xlabel=LIFT, ylabel=r"uncertainty product $\sigma C_2/C_1^2$", yscale="log")
    ax.set(xlim=(0, battery.lift.max()), ylim=(1, None))
    if products.isna().all(axis=None):
        note = "infinite or undefined\nat these parameters"
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", va="center")
    ax.legend(loc="upper left")


def _hot_baths(ax: Axes, battery_hot: pd.DataFrame) -> None:
    """The efficiency with each hot bath, beside Curzon and Ahlborn's 1 - √(T_cold/T_hot)."""
    colours = cycle((GREEN, PURPLE, RED, BLUE))
    for (n_hot, rows), colour in zip(battery_hot.groupby("n_hot"), colours, strict=False):
        charging, carnot = rows[rows.power_load > 0], rows.carnot.iat[0]
        ax.plot(charging.power_load, charging.efficiency, color=colour, label=f"$n_H={n_hot:g}$")
        if len(charging):
            ax.plot(
                *charging.loc[charging.power_load.idxmax(), ["power_load", "efficiency"]], **BEST
            )
        if carnot > 0:
            ax.axhline(carnot, color=colour, ls="--", lw=0.8)
            ax.axhline(1 - np.sqrt(1 - carnot), color=colour, ls=":", lw=1)
    for style, label in (("k--", "Carnot"), ("k:", "Curzon–Ahlborn")):
        ax.plot([], [], style, lw=0.8, label=label)
    ax.set(xlabel=STORED, ylabel="efficiency, finite hot bath", xlim=(0, None), ylim=(0, 1))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def draw(battery: pd.DataFrame, battery_hot: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 7.4))
    cells = figure.add_gridspec(2, height_ratios=(2, 1.1))
    upper, lower = figure.add_subfigure(cells[0]), figure.add_subfigure(cells[1])
    power, efficiency, stored, uncertainty, hot = axes = [
        *upper.subplots(2, 2).flat,
        lower.subplots(),
    ]
    _hot_baths(hot, battery_hot)
    best, parameters = battery.loc[battery.power_load.idxmax()], battery.attrs["parameters"]
    _power(power, battery, best)
    _efficiency(efficiency, battery[battery.power_load > 0], best)
    _stored(stored, best, well(battery).cycle)
    stored.set_xlabel(time_label(battery))
    _uncertainty(uncertainty, battery)
    letter(axes)
    own = parameters["battery"]
    figure.suptitle(
        rf"{gamma_label(parameters['transient']['gamma'])}, $\bar n={own['n_bar']:g}$, "
        rf"$f_d={own['f_drain']:g}$, $\kappa_L={own['kappa_load']:g}$",
        fontsize="medium",
    )
    return figure
