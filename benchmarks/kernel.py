"""A trajectory step against its four matrix products, and each solver's cost against levels."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.measure import OUTPUT, Row, best_times
from shuttle_engine import Model, evolve, steady_state, trajectories
from shuttle_engine.arrays import Array
from shuttle_engine.figures import style

LEVELS = (16, 24, 32, 48, 64, 96, 128, 192)
STEP_CURVES = {
    "double": ("double precision", "s-", style.BLUE),
    "single": ("single precision", "o-", style.RED),
    "products": ("four float64 products by BLAS", "--", "k"),
}
SOLVE_CURVES = {
    "steady": ("steady state", "o-", style.GREEN),
    "evolve": ("master equation, a cycle", "s-", style.PURPLE),
}


@numba.njit
def _products(left: Array, right: Array, out: Array, count: int) -> None:
    for _ in range(count):
        np.dot(left, right, out)


def step_costs(levels: int, rounds: int) -> dict[str, float]:
    """Seconds a step, for the whole library call with its set-up and all its outputs."""
    model, cycles = Model(gamma=4, levels=levels), min(500, round(500 * (64 / levels) ** 2))
    steps, matrices = 32 * cycles, np.random.default_rng(0).random((3, levels, levels))
    works = {p: partial(trajectories, model, 1, cycles, precision=p) for p in ("single", "double")}
    works["products"] = partial(_products, *matrices, 4 * steps)
    seconds = best_times(*works.values(), rounds=rounds)
    return {name: each / steps for name, each in zip(works, seconds, strict=True)}


def solve_costs(levels: int) -> dict[str, float]:
    model = Model(gamma=4, levels=levels)
    works = partial(steady_state, model, fano=False), partial(evolve, model, 2, amplitude=-1.2)
    steady, evolution = best_times(*works, rounds=2)
    return {"steady": steady, "evolve": evolution / 2}


def draw(costs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(style.PAGE, 2.9))
    axes = figure.subplots(1, 2)
    for ax, curves, scale in zip(axes, (STEP_CURVES, SOLVE_CURVES), (1e6, 1), strict=True):
        for name, (label, line, colour) in curves.items():
            ax.loglog(costs.index, scale * costs[name], line, color=colour, label=label)
        ax.set_xticks(LEVELS, map(str, LEVELS))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.set_xlabel("levels")
        ax.legend(loc="upper left")
    axes[0].set_ylabel("trajectory step (µs)")
    axes[1].set_ylabel("time (s)")
    style.letter(axes)
    return figure


def run() -> Iterator[Row]:
    step = step_costs(64, rounds=5)
    for name, label in (("single", "single precision (the default here)"), ("double", "double")):
        detail = f"{1e6 * step[name]:.1f} µs against {1e6 * step['products']:.1f} µs"
        work = f"Step at 64 levels, {label}: over four float64 products by BLAS"
        yield Row(work, step[name] / step["products"], detail)
    costs = pd.DataFrame({size: step_costs(size, 3) | solve_costs(size) for size in LEVELS}).T
    with style.house_style():
        draw(costs).savefig(OUTPUT / "cost.png", dpi=150)
