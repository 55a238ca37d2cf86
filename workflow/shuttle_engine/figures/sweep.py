"""A sweep: a line plot for one axis, a heat map for two, with unconverged points crossed out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from shuttle_engine.figures.style import BLUE, GAMMA, LENGTH, POWER, RED, X, letter, panel_grid

_HEAT = r"$(\hbar\omega/k_B)$"
LABELS = {
    "gamma": GAMMA,
    "levels": "levels",
    "kappa": r"damping $\kappa/\omega$",
    "n_bar": r"cold bath's phonons $\bar n$",
    "eta": r"$\eta$ $(\sqrt{M\omega/\hbar})$",
    "x0": f"$x_0$ {LENGTH}",
    "rate": r"$\Gamma_s/\omega=\Gamma_d/\omega$",
    "rate_source": r"$\Gamma_s/\omega$",
    "rate_drain": r"$\Gamma_d/\omega$",
    "f_source": "$f_s$",
    "f_drain": "$f_d$",
    "temperature_cold": rf"$T_\mathrm{{cold}}$ {_HEAT}",
    "temperature_source": f"$T_s$ {_HEAT}",
    "temperature_drain": f"$T_d$ {_HEAT}",
    "level_height": r"level above $\mu$ $(\hbar\omega)$",
    "x": X,
    "charge": r"charge $\langle n\rangle$",
    "phonons": r"phonons $\langle N\rangle$",
    "current": r"current $(e\omega)$",
    "heat_hot": rf"$\dot Q_\mathrm{{H}}$ {POWER}",
    "heat_cold": rf"$\dot Q_\mathrm{{C}}$ {POWER}",
    "control": rf"$\dot E_\mathrm{{control}}$ {POWER}",
    "power_quantum": rf"$\mathcal{{P}}_\mathrm{{Q}}$ {POWER}",
    "power_viscous": rf"$\mathcal{{P}}_\mathrm{{viscous}}$ {POWER}",
    "power_semiclassical": rf"$\mathcal{{P}}_\mathrm{{SC}}$ {POWER}",
    "power_ratio": r"$\mathcal{P}_\mathrm{Q}/\mathcal{P}_\mathrm{SC}$",
    "ergotropy": r"ergotropy $(\hbar\omega)$",
    "fano": "Fano factor",
    "control_share": "control's share of the input",
    "electrons_per_cycle": "electrons a cycle",
}
MOST_TICKS = 6
CROSS: dict[str, Any] = {"marker": "x", "ls": "", "color": RED, "ms": 7, "mew": 1.2, "zorder": 4}


def _spans_decades(values: pd.Series, factor: float) -> bool:
    return bool(values.min() > 0 and values.max() > factor * values.min())


def _line(ax: Axes, table: pd.DataFrame, axis: str, name: str) -> None:
    errors = table[f"{name}_error"].fillna(0) if f"{name}_error" in table else None
    ax.errorbar(
        table[axis],
        table[name],
        errors,
        fmt="o-",
        color=BLUE,
        lw=0.8,
        ms=3 if len(table) < 50 else 0,
    )
    doubtful = table[~table.converged]
    ax.plot(doubtful[axis], doubtful[name], **CROSS)
    # A point with no value at all is marked on the axis.
    failed = doubtful[axis][doubtful[name].isna()]
    on_axis = ax.get_xaxis_transform()
    ax.plot(failed, 0 * failed, transform=on_axis, clip_on=False, in_layout=False, **CROSS)
    even = np.allclose(np.diff(table[axis], 2), 0)
    scale = "log" if _spans_decades(table[axis], 30) and not even else "linear"
    ax.set(xlabel=LABELS[axis], ylabel=LABELS[name], xscale=scale)


def _heat_map(
    figure: Figure, ax: Axes, table: pd.DataFrame, axes: Sequence[str], name: str
) -> None:
    """One equal cell a point, however the values along an axis are spaced."""
    across, up = axes
    values, converged = (
        table.pivot(index=up, columns=across, values=v) for v in (name, "converged")
    )
    norm = LogNorm() if _spans_decades(table[name], 10) else Normalize()
    image = ax.imshow(
        values, origin="lower", aspect="auto", cmap="cividis", norm=norm, interpolation="nearest"
    )
    bar = figure.colorbar(image, ax=ax, location="top", label=LABELS[name], aspect=16, pad=0.02)
    if isinstance(norm, LogNorm) and not _spans_decades(table[name], 1000):
        bar.set_ticks(LogLocator(subs=(1, 3) if _spans_decades(table[name], 100) else (1, 2, 5)))
        bar.ax.xaxis.set_major_formatter("{x:g}")
        bar.ax.xaxis.set_minor_formatter(NullFormatter())
    rows, columns = np.nonzero(~converged.to_numpy(dtype=bool))
    outline = [withStroke(linewidth=2, foreground="w")]
    size = min(5, 70 / max(values.shape))
    ax.plot(columns, rows, "x", color=RED, ms=size, mew=1, path_effects=outline)
    for axis, points in ((ax.xaxis, values.columns), (ax.yaxis, values.index)):
        places = range(0, len(points), -(-len(points) // MOST_TICKS))
        axis.set_ticks(places, [f"{points[place]:.3g}" for place in places])
    ax.set(xlabel=LABELS[across], ylabel=LABELS[up])
    ax.tick_params(direction="out", top=False, right=False)


def draw(table: pd.DataFrame, quantities: Sequence[str]) -> Figure:
    axes = [name for name, _ in table.attrs["parameters"]["axes"]]
    figure, panels = panel_grid(len(quantities), 3, 2.0 if len(axes) == 1 else 2.6)
    for ax, name in zip(panels, quantities, strict=True):
        if len(axes) == 1:
            _line(ax, table, axes[0], name)
        else:
            _heat_map(figure, ax, table, axes, name)
    letter(panels)
    held = [rf"$\gamma={table.gamma.iat[0]:g}$"] * ("gamma" not in axes)
    held += [f"{table.levels.iat[0]} levels"] * ("levels" not in axes)
    notes = [Line2D([], [], ls="", label=", ".join(held))]
    if not table.converged.all():
        notes.append(Line2D([], [], ls="", marker="x", color=RED, label="not converged"))
    figure.legend(handles=notes, loc="outside lower center", ncols=2)
    return figure
