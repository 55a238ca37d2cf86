"""Figure 4: the ensemble at each gamma, its median orbit, and the steady and fixed points."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    STEADY_MARK,
    V,
    X,
    at_least,
    gamma_colours,
    gamma_label,
    letter,
    panel_grid,
)
from shuttle_engine.paper.figures.ensembles import backdrop

SMALL = 0.2  # an orbit below this share of the widest would hide behind the marks


def _enlarge(ax: Axes, orbit: pd.DataFrame, density: pd.DataFrame, colour: object) -> None:
    inset = ax.inset_axes((0.5, 0.68, 0.44, 0.28))
    backdrop(inset, density)
    inset.plot(orbit.x, orbit.p, color=colour, lw=0.3)
    inset.autoscale()
    at_least(inset)
    inset.locator_params(nbins=2)
    inset.tick_params(labelsize=6, pad=1.5, length=2)


def draw(
    orbits_median: pd.DataFrame,
    orbits_density: pd.DataFrame,
    steady_state: pd.DataFrame,
    fixed_charge: pd.DataFrame,
) -> Figure:
    orbits, colours = orbits_median, gamma_colours(orbits_median)
    figure, axes = panel_grid(len(colours), 5, 2.2, sharex=True, sharey=True)
    for ax, (gamma, colour) in zip(axes, colours.items(), strict=True):
        orbit, steady, fixed = (t[t.gamma == gamma] for t in (orbits, steady_state, fixed_charge))
        density = orbits_density[orbits_density.gamma == gamma]
        shading = backdrop(ax, density)
        ax.plot(orbit.x, orbit.p, color=colour, lw=0.25, label="median trajectory")
        (mark,) = ax.plot(steady.x, steady.p, **STEADY_MARK, label="steady state")
        mark.set_markersize(4.5)
        # The squares nest, so that all three marks show where they coincide.
        for point, fill, size in zip(fixed.itertuples(), ("w", "k"), (7.5, 5.5), strict=True):
            label = f"fixed point, $n_e={point.charge}$"
            ax.plot(point.x, point.p, "s", mfc=fill, mec="k", ms=size, zorder=4, label=label)
        if orbit.p.abs().max() < SMALL * orbits.p.abs().max():
            _enlarge(ax, orbit, density, colour)
        ax.set_title(gamma_label(gamma))
    axes[0].margins(x=0.1)
    axes[0].autoscale()
    at_least(axes[0])
    figure.supxlabel(X, fontsize="medium")
    figure.supylabel(V, fontsize="medium")
    letter(axes)
    columns = 5 if len(axes) > 1 else 1
    figure.legend(
        handles=[shading, *ax.lines],
        loc="outside upper center",
        ncols=columns,
        columnspacing=0.8,
        handlelength=1.2,
    )
    return figure
