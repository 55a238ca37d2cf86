"""Figure 4: a trajectory at each gamma, with the steady state and the two fixed points."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    STEADY_MARK,
    V,
    X,
    at_least,
    gamma_colours,
    gamma_label,
    legend_above,
    letter,
    panel_grid,
)


def draw(orbits: pd.DataFrame, steady_state: pd.DataFrame, fixed_charge: pd.DataFrame) -> Figure:
    colours = gamma_colours(orbits)
    figure, axes = panel_grid(len(colours), 5, 2.0, sharex=True, sharey=True)
    for ax, (gamma, colour) in zip(axes, colours.items(), strict=True):
        orbit, steady, fixed = (t[t.gamma == gamma] for t in (orbits, steady_state, fixed_charge))
        ax.plot(orbit.x, orbit.p, color=colour, lw=0.4, rasterized=True)
        ax.plot(steady.x, steady.p, **STEADY_MARK | {"ms": 4.5}, label="steady state")
        # The squares nest, so that all three marks show where they coincide.
        for point, fill, size in zip(fixed.itertuples(), ("w", "k"), (7.5, 5.5), strict=True):
            label = f"fixed point, $n_e={point.charge}$"
            ax.plot(point.x, point.p, "s", mfc=fill, mec="k", ms=size, zorder=4, label=label)
        ax.set_title(gamma_label(gamma))
    axes[0].margins(x=0.1)
    at_least(axes[0])
    figure.supxlabel(X, fontsize="medium")
    figure.supylabel(V, fontsize="medium")
    letter(axes)
    legend_above(figure, axes[0], 3 if len(axes) > 1 else 2)
    return figure
