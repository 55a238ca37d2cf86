"""Draw images/solvers.png from what "auto" does. Run it from the project's root."""

import warnings

import numpy as np
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from shuttle_engine import Model, ShuttleWarning, steady_state
from shuttle_engine.figures.style import BLUE, GREEN, ORANGE, PAGE, house_style, letter

RATES, TEMPERATURES = np.geomspace(1e-4, 1e4, 33), np.geomspace(0.03, 300, 25)
COLOURS = {"rates": BLUE, "phase_space": ORANGE, "broadened": GREEN, "quantum": "k", "marked": "w"}
PANELS = {r"a nanotube, $\eta=0$": 0, r"a shuttle, $\eta=0.01$": 0.01}


def choice(eta: float, rate: float, temperature: float) -> int:
    scale = max(rate, temperature)
    model = Model.from_temperatures(
        **{f"temperature_{side}": temperature for side in ("cold", "source", "drain")},
        **{"well": "harmonic", "gamma": 0, "x0": 0, "kappa": 1e-3, "field": 0.2, "eta": eta},
        rate_source=rate / 2,
        rate_drain=rate / 2,
        level_height=scale,
        bias=scale,
        detailed_balance=True,
    )
    steady = steady_state(model, "auto", fano=False)
    return [*COLOURS].index("marked" if steady.note else steady.solver)


def draw() -> Figure:
    figure, taken = Figure(figsize=(PAGE, 3.1)), set()
    axes = figure.subplots(1, 2, sharey=True)
    colours = [to_rgba(colour, 0.6) for colour in COLOURS.values()]
    for ax, (title, eta) in zip(axes, PANELS.items(), strict=True):
        chosen = np.array([[choice(eta, rate, t) for rate in RATES] for t in TEMPERATURES])
        ax.pcolormesh(
            RATES, TEMPERATURES, chosen, cmap=ListedColormap(colours), vmin=-0.5, vmax=4.5
        )
        ax.plot(TEMPERATURES, TEMPERATURES, "k--", lw=0.8)
        ax.set(xscale="log", yscale="log", xlabel=r"tunnelling rate $(\Gamma_s+\Gamma_d)/\omega$")
        ax.set(xlim=RATES[[0, -1]], ylim=TEMPERATURES[[0, -1]])
        ax.set_title(title, loc="right")
        taken |= {*chosen.ravel()}
    axes[0].set_ylabel(r"temperature $k_BT/\hbar\omega$")
    keys = [Patch(fc=colours[k], ec="0.3", lw=0.5, label=[*COLOURS][k]) for k in sorted(taken)]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    letter(axes)
    return figure


if __name__ == "__main__":
    with house_style(), warnings.catch_warnings(action="ignore", category=ShuttleWarning):
        draw().savefig("docs/images/solvers.png", dpi=130)
