"""The battery: how much is stored, at what efficiency, and how steadily."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    PAGE,
    POWER,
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
    supplied = charging.heat_hot + charging.power_field
    free = charging.power_load / supplied.where(supplied > 0)
    ax.plot(charging.power_load, charging.efficiency, color=BLUE, label="controller's cost counted")
    ax.plot(charging.power_load, free, "--", color=RED, lw=0.8, label="not counted")
    ax.plot(best.power_load, best.efficiency, **BEST)
    ax.set(xlabel=STORED, ylabel="efficiency (Carnot's bound is 1)", xlim=(0, None), ylim=(0, None))
    ax.legend(loc="upper left")


def _stored(ax: Axes, best: pd.Series, cycle: float) -> None:
    cycles = np.linspace(0, CYCLES, 201)
    mean, spread = best.power_load * cycle * cycles, np.sqrt(best.power_load_noise * cycle * cycles)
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


def draw(battery: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 5.0))
    power, efficiency, stored, uncertainty = axes = figure.subplots(2, 2).ravel()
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
