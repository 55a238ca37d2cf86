"""Appendix E: the spectra of position and velocity on a log scale, and the phase between them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    FREQUENCY,
    PAGE,
    gamma_colours,
    gamma_label,
    legend_above,
    letter,
    well,
)

HIGHEST = 4.5  # in units of the level spacing
FLOOR = 1e-10  # below this there is only rounding, and no phase


def draw(spectra: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 5.2))
    position, velocity, phase = axes = figure.subplots(3, sharex=True, height_ratios=(1, 1, 0.75))
    highest = HIGHEST * well(spectra).spacing
    for gamma, colour in gamma_colours(spectra).items():
        rows = spectra[(spectra.gamma == gamma) & (spectra.omega <= 1.2 * highest)]
        line = {"color": colour, "lw": 0.8}
        position.semilogy(rows.omega, rows.s_x.clip(lower=FLOOR), label=gamma_label(gamma), **line)
        velocity.semilogy(rows.omega, rows.s_v.clip(lower=FLOOR), **line)
        defined = rows[(rows.omega > 0) & (rows.s_v > FLOOR)]
        phase.plot(defined.omega, defined.phase, ".", color=colour, ms=2.5, mew=0, rasterized=True)
    position.set_ylabel(r"$S_x$ $(\hbar/M\omega^2)$")
    velocity.set_ylabel(r"$S_v$ $(\hbar/M)$")
    phase.axhline(np.pi / 2, color="k", ls="--", lw=0.6)
    phase.set_yticks(
        np.pi * np.arange(-2, 3) / 2, [r"$-\pi$", r"$-\pi/2$", "0", r"$\pi/2$", r"$\pi$"]
    )
    phase.set(
        xlabel=FREQUENCY, ylabel="phase of $v$ against $x$", xlim=(0, highest), ylim=(-np.pi, np.pi)
    )
    letter(axes)
    legend_above(figure, position, 5)
    return figure
