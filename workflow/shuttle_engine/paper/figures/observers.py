"""The power ratio against what the observer sees, quantum beside classical."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, GREY, PAGE, POWER, RED, gamma_label, letter
from shuttle_engine.paper.observers import CLASSICAL, MAIN, QUANTUM

RATIO = r"$\mathcal{P}_\mathrm{viscous}/\mathcal{P}_\mathrm{SC}$"
LOOKS: dict[str, dict[str, Any]] = {
    QUANTUM: {"color": BLUE, "marker": "o", "label": "quantum"},
    CLASSICAL: {"color": RED, "marker": "s", "mfc": "w", "label": r"classical, $\hbar=0$"},
}


def draw(observers: pd.DataFrame) -> Figure:
    figure, gamma = Figure(figsize=(PAGE, 3.0)), observers.gamma.max()
    ratio, powers = figure.subplots(1, 2, sharex=True)
    main = observers[(observers.run == MAIN) & (observers.gamma == gamma)].sort_values("noise_seen")
    for solver, look in LOOKS.items():
        rows = main[main.solver == solver]
        ratio.errorbar(rows.noise_seen, rows.ratio, rows.ratio_error.fillna(0), lw=0.9, **look)
        for name, line in (("power_viscous", "--"), ("power_semiclassical", "-")):
            errors = rows[f"{name}_error"].fillna(0)
            powers.errorbar(
                rows.noise_seen, rows[name], errors, ls=line, lw=0.9, **look | {"label": None}
            )
    ratio.axhline(1, color=GREY, ls=":", lw=0.8)
    powers.plot(
        [], [], "k--", lw=0.9, label=r"$\mathcal{P}_\mathrm{viscous}=\kappa\langle p^2\rangle$"
    )
    powers.plot([], [], "k-", lw=0.9, label=r"$\mathcal{P}_\mathrm{SC}=\kappa\langle p\rangle^2$")
    ratio.set(ylabel=f"power ratio {RATIO}", ylim=(0, None))
    powers.set(ylabel=f"power {POWER}", ylim=(0, None))
    ratio.legend(loc="upper right")
    powers.legend(loc="lower right")
    for ax in (ratio, powers):
        ax.set_xlabel("share of the Johnson noise that is recorded")
    powers.set_title(gamma_label(gamma), loc="right")
    letter([ratio, powers])
    return figure
