"""Figure 3: the unconditional spiral, and a late stretch of the median trajectory."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    BLUE,
    COLUMN,
    RED,
    STEADY_MARK,
    V,
    X,
    at_least,
    gamma_label,
    in_cycles,
)
from shuttle_engine.paper.figures.ensembles import backdrop


def _rounded(points: np.ndarray) -> np.ndarray:
    """Four times the points, on cubics through them, so that the spiral's turns are round."""
    for _ in range(2 * (len(points) > 3)):
        padded = np.vstack([2 * points[0] - points[1], points, 2 * points[-1] - points[-2]])
        middles = (9 * (padded[1:-2] + padded[2:-1]) - padded[:-3] - padded[3:]) / 16
        points = np.insert(points, np.arange(1, len(points)), middles, axis=0)
    return points


def draw(
    evolution: pd.DataFrame,
    late_orbit_median: pd.DataFrame,
    late_orbit_density: pd.DataFrame,
    steady_state: pd.DataFrame,
) -> Figure:
    figure = Figure(figsize=(COLUMN, 3.7))
    ax, orbit = figure.subplots(), late_orbit_median
    shading = backdrop(ax, late_orbit_density)
    start, end = in_cycles(orbit).iloc[[0, -1]]
    label = f"median trajectory, cycles {start:.0f} to {end:.0f}"
    ax.plot(orbit.x, orbit.p, color=RED, lw=0.3, label=label)
    label = f"master equation, cycles 0 to {in_cycles(evolution).iat[-1]:.0f}"
    ax.plot(*_rounded(evolution[["x", "p"]].to_numpy()).T, color=BLUE, lw=0.7, label=label)
    label = f"steady state, {gamma_label(steady_state.gamma.iat[0])}"
    ax.plot(steady_state.x, steady_state.p, **STEADY_MARK, label=label)
    ax.set(xlabel=X, ylabel=V)
    ax.autoscale()
    at_least(ax)
    figure.legend(handles=[shading, *ax.lines], loc="outside upper center")
    return figure
