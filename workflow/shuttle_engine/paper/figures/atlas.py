"""The atlas: where the power ratio, the craters and one electron a cycle hold, and every claim."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from shuttle_engine.figures.labels import axis_label
from shuttle_engine.figures.style import BLUE, GREY, PAGE, RED, letter, plain_log
from shuttle_engine.figures.sweep import varied
from shuttle_engine.paper.claims.verdicts import FAILS, HOLDS, UNDECIDED
from shuttle_engine.paper.scope import one_electron
from shuttle_engine.quantities import UNITS

LEFT_OUT = "not converged or not settled"
OUTCOMES = ("electrons_per_cycle", "control_share")
MARKS: dict[str, dict[str, Any]] = {
    FAILS: {"marker": "o", "ms": 2.8, "mfc": "none", "mec": RED, "mew": 0.6},
    UNDECIDED: {"marker": "s", "ms": 2.6, "color": GREY, "mew": 0},
    HOLDS: {"marker": "o", "ms": 4.2, "color": BLUE, "mew": 0},
    LEFT_OUT: {"marker": "x", "ms": 3.5, "color": "k", "mew": 0.6},
}


def _verdicts(atlas: pd.DataFrame) -> dict[str, pd.Series]:
    one = pd.Series(np.where(one_electron(atlas), HOLDS, FAILS))
    panels = {
        "power ratio of 4 to 6": atlas.verdict_power_ratio,
        "craters": atlas.verdict_crater,
        "one electron a cycle": one,
    }
    return {k: v.where(atlas.converged & atlas.settled, LEFT_OUT) for k, v in panels.items()}


def _maps(figure: SubFigure, atlas: pd.DataFrame, planes: list[tuple[str, str]]) -> list[Axes]:
    scales = varied(atlas) | {name: "log" for name in OUTCOMES if atlas[name].min() > 0}
    axes = figure.subplots(len(planes), 3, sharex="row", sharey="row", squeeze=False)
    for row, (across, up) in zip(axes, planes, strict=True):
        for ax, verdicts in zip(row, _verdicts(atlas).values(), strict=True):
            for verdict, mark in MARKS.items():
                points = atlas[verdicts == verdict]
                ax.plot(points[across], points[up], ls="", **mark)
            ax.set_xlabel(axis_label(across, UNITS[across]))
        for side, name in {"x": across, "y": up}.items():
            if scales.get(name) == "log":
                row[0].set(**{f"{side}scale": "log"})
                plain_log(getattr(row[0], f"{side}axis"))
        row[0].set_ylabel(axis_label(up, UNITS[up]))
    for ax, title in zip(axes[0], _verdicts(atlas), strict=True):
        ax.set_title(title, loc="right")
    return list(axes.flat)


def _counts(ax: Axes, scope: pd.DataFrame) -> None:
    scope, start = scope.sort_values([HOLDS, UNDECIDED], kind="stable"), 0
    for verdict, colour in ((HOLDS, BLUE), (UNDECIDED, "0.8"), (FAILS, RED)):
        ax.barh(scope.claim, scope[verdict], 0.7, start, color=colour, label=verdict)
        start = start + scope[verdict]
    ax.set(xlabel="points that converged and settled", ylim=(-0.6, len(scope) - 0.4))
    ax.set_xlim(0, max(1, np.max(start)))
    ax.tick_params(axis="y", length=0, labelsize=7.5)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)


def draw(sweep_atlas: pd.DataFrame, claim_scope: pd.DataFrame) -> Figure:
    # Keys that are sampled over decades come first. With the shipped ranges: η, Γ_s and Γ_d.
    scales = varied(sweep_atlas)
    names = sorted(scales, key=lambda name: scales[name] != "log")[:3]
    up = names.pop(1) if len(names) > 1 else OUTCOMES[0]
    planes = [*((across, up) for across in names), OUTCOMES]
    figure = Figure(figsize=(PAGE, 1.9 * len(planes) + 3.1))
    cells = figure.add_gridspec(2, height_ratios=(1.9 * len(planes) + 0.3, 2.8))
    upper, lower = figure.add_subfigure(cells[0]), figure.add_subfigure(cells[1])
    maps, bars = _maps(upper, sweep_atlas, planes), lower.subplots()
    _counts(bars, claim_scope)
    letter([*maps, bars])
    handles = [Line2D([], [], ls="", label=name, **mark) for name, mark in MARKS.items()]
    upper.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure
