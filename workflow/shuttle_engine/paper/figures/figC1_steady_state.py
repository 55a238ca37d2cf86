"""Appendix C: the steady state of the charged oscillator against gamma."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, GAMMA, GREEN, GREY, PAGE, X, letter
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.thermodynamics import fixed_charge_law


def draw(fixed_charge: pd.DataFrame) -> Figure:
    parameters = fixed_charge.attrs["parameters"]
    uncharged, charged = (fixed_charge[fixed_charge.charge == charge] for charge in (0, 1))
    figure = Figure(figsize=(PAGE, 2.6))
    phonons, position = figure.subplots(1, 2, sharex=True)
    gammas, model = np.array([0, charged.gamma.max() or 1]), Model(**parameters["model"], eta=0)
    damping = r"(\kappa+\kappa_L)" if model.kappa_load else r"\kappa"
    law = (r"\bar n+" if model.n_damping else "") + rf"\gamma/{2 * model.spacing:g}{damping}"
    expected, name = (
        fixed_charge_law(model, gammas),
        "closed form" if model.kappa_hot else f"${law}$",
    )
    phonons.plot(gammas, expected, color=GREEN, label=name + ", $d=0$" * bool(model.field))
    label = f"{parameters['fixed_charge']['levels']} levels"
    phonons.plot(charged.gamma, charged.phonons, "o", color=BLUE, label=label)
    phonons.set(xlabel=GAMMA, ylabel=r"phonons $\langle a^\dagger a\rangle$")
    position.plot(charged.gamma, charged.x, "o", color=BLUE, label="charged")
    position.axhline(uncharged.x.iat[0], color=GREY, ls="--", lw=0.8, label="uncharged")
    position.set(xlabel=GAMMA, ylabel=X)
    position.set_ylim(min(fixed_charge.x.min() - 0.1, 0), max(1.15 * fixed_charge.x.max(), 0.1))
    for ax in (phonons, position):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    letter([phonons, position])
    return figure
