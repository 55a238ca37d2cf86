"""Appendix C: the steady state of the charged oscillator against gamma."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, GAMMA, GREEN, GREY, PAGE, X, letter


def draw(fixed_charge: pd.DataFrame) -> Figure:
    parameters = fixed_charge.attrs["parameters"]
    uncharged, charged = (fixed_charge[fixed_charge.charge == charge] for charge in (0, 1))
    figure = Figure(figsize=(PAGE, 2.6))
    phonons, position = figure.subplots(1, 2, sharex=True)
    gammas, n_bar = np.array([0, charged.gamma.max() or 1]), parameters["model"]["n_bar"]
    law = (r"\bar n+" if n_bar else "") + r"\gamma/4\kappa"
    phonons.plot(
        gammas, n_bar + gammas / (4 * parameters["model"]["kappa"]), color=GREEN, label=f"${law}$"
    )
    label = f"numerical, {parameters['fixed_charge']['levels']} levels"
    phonons.plot(charged.gamma, charged.phonons, "o", color=BLUE, label=label)
    phonons.set(xlabel=GAMMA, ylabel=r"phonons $\langle a^\dagger a\rangle$")
    position.plot(charged.gamma, charged.x, "o", color=BLUE, label="charged")
    position.axhline(uncharged.x.iat[0], color=GREY, ls="--", lw=0.8, label="uncharged")
    position.set(xlabel=GAMMA, ylabel=X, ylim=(0, 1.15 * charged.x.max()))
    for ax in (phonons, position):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    letter([phonons, position])
    return figure
