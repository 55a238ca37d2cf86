"""Wigner functions, each above its marginal and the position density."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, LENGTH, MOMENTUM, PAGE, gamma_label, letter, well

TITLES = {"uncharged": "steady, $n=0$", "charged": "steady, $n=1$", "conditional": "conditional"}


def draw(wigner: pd.DataFrame, position_density: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 4.5))
    axes = figure.subplots(2, 3, sharex=True, sharey="row", height_ratios=(2.1, 1))
    peaks = position_density.groupby("state").density.transform("max")
    reach = position_density.x[position_density.density > 0.005 * peaks].abs().max()
    for (top, bottom), (state, title) in zip(axes.T, TITLES.items(), strict=True):
        rows = wigner[
            (wigner.state == state)
            & (wigner.x.abs() <= reach + 0.2)
            & (wigner.p.abs() <= reach + 0.2)
        ]
        grid = rows.pivot(index="p", columns="x", values="wigner")
        limit = max(np.abs(grid.to_numpy()).max(), 1e-6)
        mesh = top.pcolormesh(
            grid.columns, grid.index, grid, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
        )
        bar = figure.colorbar(mesh, ax=top, location="top", aspect=18, shrink=0.9, pad=0.02)
        bar.set_label(rf"$W$ $(1/\hbar)$: {title}")
        bar.ax.locator_params(nbins=3)
        bar.ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
        line = position_density[position_density.state == state]
        bottom.plot(line.x, line.density, color=BLUE, label=r"$\langle x|\rho|x\rangle$")
        bottom.plot(line.x, line.marginal, "k.", ms=2.5, markevery=4, label=r"$\int W\,dp$")
        bottom.set(xlabel=f"$x$ {LENGTH}", xlim=(max(well(wigner).wall, -reach), reach))
    axes[0, 0].set(ylabel=f"$p$ {MOMENTUM}", ylim=(-reach, reach))
    axes[1, 0].set(ylabel=r"density $(\sqrt{M\omega/\hbar})$", ylim=(0, None))
    letter(axes.flat)
    axes[0, 2].set_title(gamma_label(wigner.attrs["parameters"]["gamma"]), loc="right")
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
