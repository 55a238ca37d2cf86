"""Figure 3: the unconditional spiral, and a late stretch of one trajectory."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

from shuttle_engine.figures.style import (
    BLUE,
    COLUMN,
    RED,
    STEADY_MARK,
    V,
    X,
    at_least,
    gamma_label,
    legend_above,
)
from shuttle_engine.physics.model import CYCLE


def draw(evolution: pd.DataFrame, late_orbit: pd.DataFrame, steady_state: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 3.5))
    ax = figure.subplots()
    start, end = late_orbit.t.iloc[[0, -1]] / CYCLE
    label = f"master equation, cycles 0 to {evolution.t.iat[-1] / CYCLE:.0f}"
    # A spline through the samples draws the turns of the spiral round.
    spiral = CubicSpline(evolution.t, evolution[["x", "p"]])
    fine = np.linspace(0, evolution.t.iat[-1], 4 * len(evolution))
    ax.plot(*spiral(fine).T, color=BLUE, lw=0.7, label=label)
    label = f"one trajectory, cycles {start:.0f} to {end:.0f}"
    ax.plot(late_orbit.x, late_orbit.p, ".", color=RED, ms=2.5, mew=0, label=label, rasterized=True)
    label = f"steady state, {gamma_label(steady_state.gamma.iat[0])}"
    ax.plot(steady_state.x, steady_state.p, **STEADY_MARK, label=label)
    ax.set(xlabel=X, ylabel=V)
    at_least(ax)
    legend_above(figure, ax, 1)
    return figure
