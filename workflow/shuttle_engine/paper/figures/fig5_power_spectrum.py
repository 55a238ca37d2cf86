"""Figure 5: the position spectrum at each gamma."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    COLUMN,
    FREQUENCY,
    gamma_colours,
    gamma_label,
    legend_above,
    well,
)

HIGHEST = 2.25  # in units of the level spacing


def draw(spectra: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.9))
    ax, highest = figure.subplots(), HIGHEST * well(spectra).spacing
    for gamma, colour in gamma_colours(spectra).items():
        rows = spectra[(spectra.gamma == gamma) & (spectra.omega <= 1.2 * highest)]
        band = rows.s_x - rows.s_x_error, rows.s_x + rows.s_x_error
        ax.fill_between(rows.omega, *band, color=colour, alpha=0.3, lw=0)
        ax.plot(
            rows.omega,
            rows.s_x,
            color=colour,
            lw=0.9,
            label=gamma_label(gamma),
            zorder=2 + 1 / (1 + gamma),
        )
    ax.set(xlabel=FREQUENCY, ylabel=r"$S_x(\tilde\omega)$ $(\hbar/M\omega^2)$", xlim=(0, highest))
    ax.set_ylim(0, max(ax.get_ylim()[1], 1e-3))
    legend_above(figure, ax)
    return figure
