"""Figure 7: the powers and the cold flux against gamma, and their means in time as an inset."""

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import (
    BLUE,
    COLUMN,
    GAMMA,
    ORANGE,
    POWER,
    RED,
    gamma_label,
    in_cycles,
    legend_above,
)


def draw(power: pd.DataFrame, orbits_means: pd.DataFrame) -> Figure:
    curves = {
        "power_quantum": (
            rf"$\mathcal{{P}}_\mathrm{{Q}}$, cut at {power.levels.iat[0]} levels",
            ORANGE,
            "s",
            5,
        ),
        "heat_cold": (r"$\dot Q_\mathrm{C}$", BLUE, "D", 4.5),
        "power_viscous": (r"$\mathcal{P}_\mathrm{viscous}$", "k", "x", 6),
        "power_semiclassical": (r"$\mathcal{P}_\mathrm{SC}$", RED, "o", 4.5),
    }
    figure = Figure(figsize=(COLUMN, 3.7))
    ax = figure.subplots()
    inset = ax.inset_axes((0.11, 0.64, 0.48, 0.32))
    gamma = power.gamma.max()
    late = orbits_means.assign(t=in_cycles(orbits_means))
    late = late[late.gamma == gamma]
    for name, (label, colour, marker, size) in curves.items():
        line = ":" if name == "power_viscous" else "--"
        errors = power[f"{name}_error"].fillna(0)
        ax.errorbar(
            power.gamma,
            power[name],
            errors,
            fmt=marker + line,
            color=colour,
            ms=size,
            lw=0.7,
            label=label,
        )
        band = late[name] - late[f"{name}_error"], late[name] + late[f"{name}_error"]
        if name in ("heat_cold", "power_semiclassical"):  # the other two would cover these
            inset.fill_between(late.t, *band, color=colour, alpha=0.2, lw=0)
        inset.plot(late.t, late[name], color=colour, lw=0.7, ls=":" if line == ":" else "-")
    # Leave the upper left free for the inset and its labels.
    low, high = ax.get_ylim()
    low = min(low, 0)
    ax.set(
        xlabel=GAMMA,
        ylabel=f"power {POWER}",
        ylim=(low, max(1e-3, low + (high - low) * (1.3 if len(power) > 1 else 2))),
    )
    inset.set_xlabel(f"cycle; ensemble means at {gamma_label(gamma)}", fontsize=7, labelpad=0)
    inset.tick_params(labelsize=7, pad=2)
    inset.locator_params(nbins=4)
    inset.margins(x=0)
    inset.set_ylim(min(0, inset.get_ylim()[0]), None)
    legend_above(figure, ax, 2)
    return figure
