"""The work that could be stored: with and without knowledge of the tunnelling record."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, COLUMN, GAMMA, GREY, RED, legend_above, well

FLOOR = 1e-9


def draw(steady_state: pd.DataFrame, power: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 3.2))
    ax = figure.subplots()
    energy, passive = (
        values.clip(lower=FLOOR)
        for values in (well(steady_state).spacing * steady_state.phonons, steady_state.ergotropy)
    )
    ax.errorbar(
        steady_state.gamma,
        energy,
        fmt="^:",
        color=GREY,
        label="whole energy, above the ground state",
    )
    known, errors = power.ergotropy.clip(lower=FLOOR), power.ergotropy_error.fillna(0)
    ax.errorbar(
        power.gamma,
        known,
        errors,
        fmt="o--",
        color=RED,
        lw=0.8,
        label="daemonic ergotropy, given the record",
    )
    ax.errorbar(
        steady_state.gamma,
        passive,
        fmt="s--",
        color=BLUE,
        lw=0.8,
        label="ergotropy of the steady state",
    )
    ax.set(xlabel=GAMMA, ylabel=r"energy $(\hbar\omega)$", yscale="log")
    legend_above(figure, ax, 1)
    return figure
