"""The quantum power ratio as ħ shrinks, and the classical one that it heads for."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import COLUMN, GREY, RED
from shuttle_engine.paper.figures.observers import LOOKS, RATIO
from shuttle_engine.paper.observers import CLASSICAL, QUANTUM


def draw(classical_limit: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.8))
    ax, table = figure.subplots(), classical_limit.fillna({"ratio_error": 0})
    quantum, classical = (table[table.solver == solver] for solver in (QUANTUM, CLASSICAL))
    ax.errorbar(1 / quantum["size"], quantum.ratio, quantum.ratio_error, lw=0.9, **LOOKS[QUANTUM])
    ax.errorbar([0], classical.ratio, classical.ratio_error, ls="", **LOOKS[CLASSICAL])
    ax.axhline(classical.ratio.fillna(1).iat[0], color=RED, ls="--", lw=0.6)
    ax.axvline(1, color=GREY, ls=":", lw=0.8, label="as configured")
    ax.set(
        xlabel=r"$\hbar$, relative to its value as configured",
        ylabel=f"power ratio {RATIO}",
        ylim=(0, None),
    )
    ax.legend(loc="lower right")
    return figure
