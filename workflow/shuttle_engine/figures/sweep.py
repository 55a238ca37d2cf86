"""A sweep: a line plot for one axis, a heat map for two, and a scatter plot for a sample."""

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

from shuttle_engine.figures.style import (
    BLUE,
    GAMMA,
    LENGTH,
    POWER,
    RED,
    X,
    letter,
    panel_grid,
    plain_log,
)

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
    "well": "well",
    "field": r"field $d$ $(\sqrt{\hbar M\omega^3})$",
    "kappa_load": r"load $\kappa_L/\omega$",
    "lift": r"lift $w$ $(\hbar\omega)$",
    "power_field": rf"$\mathcal{{P}}_\mathrm{{field}}$ {POWER}",
    "power_load": rf"$\mathcal{{P}}_\mathrm{{load}}$ {POWER}",
    "power_load_noise": r"noise of $\mathcal{P}_\mathrm{load}$ $(\hbar^2\omega^3)$",
    "efficiency": "efficiency (Carnot's bound is 1)",
    "entropy_production": r"entropy production $(k_B\omega)$",
    "uncertainty_load": "uncertainty product of the load",
    "uncertainty_current": "uncertainty product of the current",
    "third_cumulant": r"third cumulant $(\omega)$",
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


def varied(table: pd.DataFrame) -> dict[str, str]:
    """The keys that a sweep varies, each with the scale that it was sampled on."""
    parameters = table.attrs["parameters"]
    if "ranges" in parameters:
        return {name: span["scale"] for name, span in parameters["ranges"]}
    return {name: "linear" for name, _ in parameters["axes"]}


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
    doubtful = table[~table.sound]
    ax.plot(doubtful[axis], doubtful[name], **CROSS)
    # A point with no value at all is marked on the axis.
    failed = doubtful[axis][doubtful[name].isna()]
    on_axis = ax.get_xaxis_transform()
    ax.plot(failed, 0 * failed, transform=on_axis, clip_on=False, in_layout=False, **CROSS)
    ax.set(xlabel=LABELS[axis], ylabel=LABELS[name])
    if axis != "well" and _spans_decades(table[axis], 30):
        ax.set_xscale("linear" if np.allclose(np.diff(table[axis], 2), 0) else "log")


def _scatter(figure: Figure, ax: Axes, table: pd.DataFrame, name: str) -> None:
    """A quantity against the sampled key that it follows best, coloured by the next best."""
    scales, ranks = varied(table), table[[*varied(table), name]].rank()
    following = ranks.corr()[name].drop(name).abs().fillna(0)
    across, *others = following.sort_values(ascending=False, kind="stable").index
    if others:
        norm = LogNorm() if scales[others[0]] == "log" else Normalize()
        norm.autoscale(table[others[0]])
        dots = ax.scatter(
            table[across], table[name], 9, table[others[0]], cmap="cividis", norm=norm
        )
        figure.colorbar(dots, ax=ax, location="top", label=LABELS[others[0]], aspect=16, pad=0.02)
    else:
        ax.scatter(table[across], table[name], 9, BLUE)
    ax.plot(table[across][~table.sound], table[name][~table.sound], "x", color=RED, ms=4)
    ax.set(xlabel=LABELS[across], ylabel=LABELS[name], xscale=scales[across])
    ax.set_yscale("log" if _spans_decades(table[name], 30) else "linear")
    if scales[across] == "log":
        plain_log(ax.xaxis)


def _tick(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.3g}"


def _heat_map(
    figure: Figure, ax: Axes, table: pd.DataFrame, axes: Sequence[str], name: str
) -> None:
    """One equal cell a point, however the values along an axis are spaced."""
    across, up = axes
    values, converged = (table.pivot(index=up, columns=across, values=v) for v in (name, "sound"))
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
        axis.set_ticks(places, [_tick(points[place]) for place in places])
    ax.set(xlabel=LABELS[across], ylabel=LABELS[up])
    ax.tick_params(direction="out", top=False, right=False)


def draw(table: pd.DataFrame, quantities: Sequence[str]) -> Figure:
    axes, sampled = list(varied(table)), "ranges" in table.attrs["parameters"]
    table = table.replace([np.inf, -np.inf], np.nan)
    table["sound"] = table.converged & table.get("settled", True)
    figure, panels = panel_grid(len(quantities), 3, 2.0 if len(axes) == 1 else 2.6)
    for ax, name in zip(panels, quantities, strict=True):
        if table[name].isna().all():
            note = f"{LABELS[name]}:\ninfinite or undefined"
            ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", va="center", fontsize=8)
            ax.set(xticks=[], yticks=[])
        elif sampled:
            _scatter(figure, ax, table, name)
        elif len(axes) == 1:
            _line(ax, table, axes[0], name)
        else:
            _heat_map(figure, ax, table, axes, name)
    letter(panels)
    levels = " to ".join(map(str, sorted({table.levels.min(), table.levels.max()})))
    held = [rf"$\gamma={table.gamma.iat[0]:g}$"] * ("gamma" not in axes)
    held += [f"{levels} levels"] * ("levels" not in axes)
    notes = [Line2D([], [], ls="", label=", ".join(held))]
    faults = [
        f"not {mark}" for mark in ("converged", "settled") if not np.all(table.get(mark, True))
    ]
    if faults:
        notes.append(Line2D([], [], ls="", marker="x", color=RED, label=" or ".join(faults)))
    figure.legend(handles=notes, loc="outside lower center", ncols=2)
    return figure
