"""The drain current's noise spectrum, Fano factor and waiting times."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    FREQUENCY,
    GAMMA,
    GREY,
    PAGE,
    gamma_colours,
    gamma_label,
    letter,
    time_label,
    well,
)


def draw(
    noise: pd.DataFrame,
    waiting_times: pd.DataFrame,
    counting: pd.DataFrame,
    steady_state: pd.DataFrame,
    exact_waits: pd.DataFrame,
) -> Figure:
    figure = Figure(figsize=(PAGE, 2.8))
    spectrum, fano, waits = axes = figure.subplots(1, 3, width_ratios=(1.25, 0.85, 1.1))
    steady, cycle = steady_state.set_index("gamma"), well(noise).cycle
    current = steady.current.abs().where(steady.fano.notna())
    for gamma, colour in gamma_colours(noise).items():
        rows = noise[noise.gamma == gamma]
        spectrum.plot(
            rows.omega, rows.noise / current[gamma], color=colour, lw=0.9, label=gamma_label(gamma)
        )
        rows = waiting_times[waiting_times.gamma == gamma]
        cycles, density, error = rows.wait / cycle, cycle * rows.density, cycle * rows.density_error
        waits.fill_between(cycles, density - error, density + error, color=colour, alpha=0.3, lw=0)
        waits.plot(cycles, density, ".", color=colour, ms=1.5)
        rows = exact_waits[exact_waits.gamma == gamma]
        waits.plot(rows.wait / cycle, cycle * rows.density, color=colour, lw=0.7)
    spectrum.axhline(1, color=GREY, ls=":", lw=0.8, label="Poisson")
    spectrum.set(
        xlabel=FREQUENCY,
        ylabel=r"current noise $S(\tilde\omega)/e|I|$",
        xlim=(0, noise.omega.max()),
    )
    fano.plot(steady.index, steady.fano, "k.-", lw=0.8, label="linear solve")
    errors = counting.fano_error.fillna(0)
    fano.errorbar(
        counting.gamma, counting.fano, errors, fmt="o", mfc="w", color=GREY, lw=0.8, label="counted"
    )
    fano.set(xlabel=GAMMA.removeprefix("Johnson noise "), ylabel="Fano factor")
    waits.set(xlabel=time_label(noise, "wait"), ylabel="density of waits (per cycle)")
    waits.set(xlim=(0, waiting_times.wait.max() / cycle), ylim=(0, None))
    waits.set_title("dots counted, lines exact", loc="right", fontsize=8)
    letter(axes)
    figure.legend(loc="outside upper center", ncols=8, columnspacing=0.9, handlelength=1.4)
    return figure
