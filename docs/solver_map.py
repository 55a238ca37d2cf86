"""Draw images/solvers.png from the solvers' own criteria. Run it from the project's root."""

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from shuttle_engine import Model
from shuttle_engine.figures.style import BLUE, ORANGE, house_style
from shuttle_engine.solvers.accuracy.approximations import broadening
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.validity import model_error

RATES, TEMPERATURES = np.geomspace(1e-4, 1e3, 141), np.geomspace(1e-2, 1e3, 101)
LABELS = {
    "both": (2e-3, 60),
    "phase_space": (3, 150),
    "rates": (1.5e-3, 0.3),
    "none:\ncotunnelling,\n$\\hbar\\Gamma>k_BT$": (30, 0.3),
}


def margins(rate: float, temperature: float) -> list[float]:
    """For each solver, the logarithm of its error over the tolerance; then that of ħΓ/kT."""
    model = Model.from_temperatures(
        **{f"temperature_{side}": temperature for side in ("cold", "source", "drain")},
        **{"well": "harmonic", "gamma": 0, "kappa": 1e-5, "eta": 0, "field": 0.01},
        rate_source=rate / 2,
        rate_drain=rate / 2,
        level_height=0,
        detailed_balance=True,
    )
    errors = [model_error(model, solver) / TOLERANCE for solver in ("phase_space", "rates")]
    return np.log([*errors, broadening(model).value]).tolist()


def draw() -> Figure:
    *solvers, broad = np.array([[margins(r, t) for r in RATES] for t in TEMPERATURES]).transpose(
        2, 0, 1
    )
    figure = Figure(figsize=(4.4, 3.2))
    ax = figure.subplots()
    for margin, colour in zip(solvers, (ORANGE, BLUE), strict=True):
        ax.contourf(
            RATES,
            TEMPERATURES,
            np.maximum(margin, broad),
            [-1e3, 0],
            colors=[to_rgba(colour, 0.35)],
        )
    ax.contour(RATES, TEMPERATURES, broad, [0], colors="k", linewidths=0.8)
    for label, place in LABELS.items():
        ax.text(*place, label, ha="center", va="center")
    arrow = {"arrowstyle": "->", "lw": 0.7}
    ax.annotate("none to 1%", (0.3, 1.2), (0.5, 0.03), arrowprops=arrow, ha="center")
    ax.set(xscale="log", yscale="log", xlabel=r"tunnelling rate $(\Gamma_s+\Gamma_d)/\omega$")
    ax.set_ylabel(r"colder lead's $k_BT/\hbar\omega$")
    return figure


if __name__ == "__main__":
    with house_style():
        draw().savefig("docs/images/solvers.png", dpi=130)
