"""Appendix B: the matrices of x and p in the energy basis, and their diagonals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from shuttle_engine.figures.style import BLUE, LENGTH, MOMENTUM, PAGE, RED, letter

SHOWN = 20


def draw(operators: pd.DataFrame) -> Figure:
    corner = operators[(operators.m < SHOWN) & (operators.n < SHOWN)]
    x, p = (
        corner.pivot(index="m", columns="n", values=name).to_numpy() for name in ("x", "p_imag")
    )
    figure = Figure(figsize=(PAGE, 5.1))
    axes = figure.subplots(2, 2, height_ratios=(1.45, 1))
    labels = f"$X_{{mn}}$ {LENGTH}", rf"$\mathrm{{Im}}\,P_{{mn}}$ {MOMENTUM}"
    for ax, matrix, label in zip(axes[0], (x, p), labels, strict=True):
        limit = abs(matrix).max()
        image = ax.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
        figure.colorbar(image, ax=ax, label=label, pad=0.02)
        ax.set(xlabel="level $n$", ylabel="level $m$")
        ax.yaxis.set_major_locator(MultipleLocator(5))
    position, momentum = axes[1]
    position.plot(np.diagonal(x), "o", color=BLUE)
    position.set(
        xlabel="level $m$", ylabel=f"$X_{{mm}}$ {LENGTH}", ylim=(0, None) if x[0, 0] else (-1, 1)
    )
    diagonals = {1: ("^", RED, "$n=m+1$"), 0: ("o", "k", "$n=m$"), -1: ("v", BLUE, "$n=m-1$")}
    for offset, (marker, colour, label) in diagonals.items():
        values = np.diagonal(p, offset)
        momentum.plot(
            np.arange(len(values)) + (offset < 0), values, marker, color=colour, label=label
        )
    momentum.set(xlabel="level $m$", ylabel=labels[1])
    momentum.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, handlelength=1
    )
    for ax in axes.flat:
        ax.xaxis.set_major_locator(MultipleLocator(5))
    letter(axes.flat)
    return figure
