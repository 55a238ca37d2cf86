"""Appendix C: displaced steady states of the charged oscillator, on their way back."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    PAGE,
    X,
    gamma_colours,
    gamma_label,
    in_cycles,
    legend_above,
    time_label,
)


def draw(relaxation: pd.DataFrame, fixed_charge: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 3.4))
    ax = figure.subplots()
    for gamma, colour in gamma_colours(relaxation).items():
        rows = relaxation[relaxation.gamma == gamma]
        ax.plot(in_cycles(rows), rows.x, color=colour, lw=0.9, label=gamma_label(gamma))
    span = 0, in_cycles(relaxation).max()
    steady = fixed_charge.x[fixed_charge.charge == 1]
    ax.hlines(steady, *span, "k", "--", lw=0.7, zorder=3, label="steady states")
    ax.set(xlabel=time_label(relaxation), ylabel=X, xlim=span)
    legend_above(figure, ax, 6)
    return figure
