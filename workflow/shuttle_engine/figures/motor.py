"""The voltage-driven shuttle: current and noise against damping, and its three regimes."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    BLUE,
    FREQUENCY,
    GREEN,
    GREY,
    LENGTH,
    MOMENTUM,
    ORANGE,
    PAGE,
    RED,
    letter,
    plain_log,
)

SHADES = LinearSegmentedColormap.from_list("", ["w", BLUE, "k"])


def _against_damping(current: Axes, fano: Axes, motor: pd.DataFrame) -> None:
    for (rate, rows), colour, mark in zip(
        motor.groupby("rate"), cycle((RED, BLUE, GREEN, ORANGE)), cycle("os^v"), strict=False
    ):
        line: dict[str, Any] = {"color": colour, "marker": mark, "ms": 3, "lw": 0.8}
        current.plot(
            rows.kappa, rows.electrons_per_cycle, label=rf"$\Gamma={rate:g}\,\omega$", **line
        )
        fano.plot(rows.kappa, rows.fano, **line)
    if "fano_switching" in motor and motor.fano_switching.notna().any():
        fano.plot(motor.kappa, motor.fano_switching, "k+", ms=5, mew=0.6, label="switching")
        fano.legend(loc="lower right", handlelength=0.8)
    for ax in (current, fano):
        ax.axhline(1, color=GREY, ls=":", lw=0.8)
        ax.set(xscale="log", xlabel=r"damping $\kappa/\omega$")
        plain_log(ax.xaxis)
    current.set(ylabel="electrons a cycle", ylim=(0, None))
    fano.set(ylabel="Fano factor", yscale="log")
    current.legend(loc="upper right", bbox_to_anchor=(1, 0.9), handlelength=1.2)


def _portrait(figure: Figure, ax: Axes, regime: str, rows: pd.DataFrame, reach: float) -> None:
    grid = rows.pivot(index="p", columns="x", values="wigner")
    # On a linear scale the central peak would hide the ring.
    scaled = np.sqrt(grid.clip(lower=0) / rows.wigner.max())
    mesh = ax.pcolormesh(
        grid.columns, grid.index, scaled, cmap=SHADES, vmin=0, vmax=1, rasterized=True
    )
    ax.set(xlabel=f"$x$ {LENGTH}", xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_title(rf"{regime}, $\kappa={rows.kappa.iat[0]:g}$", loc="right")
    if ax.get_subplotspec().is_last_col():  # type: ignore[union-attr]
        figure.colorbar(mesh, ax=ax, label=r"$\sqrt{W/W_\mathrm{max}}$", shrink=0.85)


def draw(motor: pd.DataFrame, motor_wigner: pd.DataFrame, motor_noise: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 4.7))
    cells = figure.add_gridspec(2)
    upper, lower = figure.add_subfigure(cells[0]), figure.add_subfigure(cells[1])
    (current, fano, spectrum), portraits = upper.subplots(1, 3), lower.subplots(1, 3, sharey=True)
    _against_damping(current, fano, motor)
    point = motor_noise.iloc[0]
    spectrum.semilogy(motor_noise.omega, motor_noise.noise / point.current, color=BLUE, lw=0.8)
    spectrum.axhline(1, color=GREY, ls=":", lw=0.8)
    spectrum.set(xlabel=FREQUENCY, ylabel=r"noise $S(\tilde\omega)/e|I|$")
    spectrum.set_title(rf"$\Gamma={point.rate:g}$, $\kappa={point.kappa:g}$", loc="right")
    regimes = motor_wigner.groupby("regime", sort=False)
    for ax, (regime, rows) in zip(portraits, regimes, strict=True):
        _portrait(figure, ax, regime, rows, motor_wigner.x.max())
    portraits[0].set_ylabel(rf"$p$ {MOMENTUM}, at $\Gamma={motor_wigner.rate.iat[0]:g}$")
    letter([current, fano, spectrum, *portraits])
    return figure
