"""Appendix C: displaced steady states of the charged oscillator, on their way back."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import PAGE, TIME, X, gamma_colours, gamma_label, legend_above
from shuttle_engine.physics.model import CYCLE


def draw(relaxation: pd.DataFrame, fixed_charge: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 3.4))
    ax = figure.subplots()
    for gamma, colour in gamma_colours(relaxation).items():
        rows = relaxation[relaxation.gamma == gamma]
        ax.plot(rows.t / CYCLE, rows.x, color=colour, lw=0.9, label=gamma_label(gamma))
    span = 0, relaxation.t.max() / CYCLE
    steady = fixed_charge.x[fixed_charge.charge == 1]
    ax.hlines(steady, *span, "k", "--", lw=0.7, zorder=3, label="steady states")
    ax.set(xlabel=TIME, ylabel=X, xlim=span)
    legend_above(figure, ax, 6)
    return figure
