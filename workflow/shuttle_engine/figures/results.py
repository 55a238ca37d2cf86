"""`plot_result`: a first look at any result."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shuttle_engine.errors import ShuttleError
from shuttle_engine.figures import record, steady
from shuttle_engine.figures.labels import axis_label, prefixed
from shuttle_engine.figures.response import (
    BACKBONE,
    draw_backbone,
    draw_responses,
    is_backbone,
    is_response,
)
from shuttle_engine.figures.style import BLUE, PAGE, HouseFigure, house_font, house_style, letter
from shuttle_engine.figures.sweep import compare, varied
from shuttle_engine.figures.trace import draw_readings, is_trace
from shuttle_engine.quantities import DRIVEN_PANELS, result_units
from shuttle_engine.records.results import Fit, Replay
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.solvers.results.steady import Resonance, Steady
from shuttle_engine.units import TIME

SERIES = ("x", "charge", "phonons")
PANELS = ("phonons", "current", "fano")
MOST_LINES = 20


def _require_known(names: Sequence[str], known: Any) -> None:
    if unknown := [name for name in names if name not in known]:
        raise ShuttleError(
            f"quantities has {unknown[0]!r}; choose from {', '.join(map(str, known))}."
        )


def _times(result: Result[Any]) -> tuple[Any, str]:
    """In cycles, unless the result is in seconds."""
    times, name = result.t, "time"
    if getattr(result, "trace", None) is not None and times[0]:  # a clock may start anywhere
        times, name = times - times[0], "time since the first reading"
    if (unit := result_units(result)["t"]) == TIME:
        return times / result.model.cycle, f"{name} (cycles)"
    scale, shown = prefixed(times, unit)
    return times / scale, f"{name} ({shown})"


def _in_time(result: Result[Any], names: Sequence[str]) -> Figure:
    _require_known(names, result)
    figure, units = Figure(figsize=(PAGE, 0.6 + 1.3 * len(names))), result_units(result)
    axes = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    times, time_label = _times(result)
    for ax, name in zip(axes, names, strict=True):
        scale, unit = prefixed(result[name], units[name])
        series = np.atleast_2d(result[name]) / scale
        if len(series) > 1:
            lines = ax.plot(times, series[:MOST_LINES].T, color="0.8", lw=0.4, rasterized=True)
        (mean,) = ax.plot(times, series.mean(axis=0), color=BLUE, lw=0.9)
        ax.set(ylabel=axis_label(name, unit), xlim=(0, times[-1]))
    axes[-1].set_xlabel(time_label)
    if len(series) > 1:
        labels = ["single trajectories", f"mean of {len(series)}"]
        figure.legend([lines[0], mean], labels, loc="outside upper center", ncols=2)
    letter(axes)
    return figure


def _sweep_table(table: Any) -> pd.DataFrame:
    """A sweep's table, with its axes as columns."""
    if not isinstance(table, pd.DataFrame):
        raise ShuttleError(
            f"result is a {type(table).__name__} that no solver or sweep made, so it has no plot."
        )
    if {*table} - {"trajectory"} == {"t", "channel"}:
        raise ShuttleError(
            "result is a record of clicks, with no plot. Plot its replay or its fit."
        )
    if not {"axes", "ranges"} & {*table.attrs.get("parameters", ())}:
        raise ShuttleError(
            "result is a DataFrame that is no sweep's, or that has lost the attrs with its axes "
            "and units, so it has no plot. If it came from to_frame(), plot the result itself."
        )
    if named := [name for name in table.index.names if name is not None and name not in table]:
        table = table.reset_index(named)
    driven = ("drive_frequency", "direction", "amplitude", "current") if is_response(table) else ()
    if lost := [name for name in (*varied(table), *driven, "converged") if name not in table]:
        raise ShuttleError(f"result has lost its column {lost[0]}, which the plot needs.")
    return table


def _sweeps(given: Mapping[str, Any], names: Sequence[str] | None) -> Figure:
    tables = {name: _sweep_table(table) for name, table in (given or {"": given}).items()}
    for table in tables.values():
        _require_known(names or (), table)
    if any(map(is_response, tables.values())):
        return draw_responses(tables, names or table.attrs.get("quantities", DRIVEN_PANELS))
    return compare(tables, names or table.attrs.get("quantities", PANELS))


def _figure(result: Any, names: Sequence[str] | None) -> Figure:
    if is_trace(result):
        _require_known(names or (), result)
        return draw_readings(result)
    if is_backbone(result):
        _require_known([*(names or BACKBONE), "amplitude"], result)
        return draw_backbone(result, names or BACKBONE)
    if not isinstance(result, Result):
        return _sweeps(result if isinstance(result, Mapping) else {"": result}, names)
    if isinstance(result, Replay) and not names:
        return record.plot(result)
    if "t" in result_units(result) and np.ndim(result.t):
        return _in_time(result, names or SERIES)
    device = vars(result).get("device")
    result = vars(result).get("natural") or result  # which has the state
    if names:
        raise ShuttleError(f"quantities is given, but a {type(result).__name__} has one plot only.")
    if isinstance(result, Fit):
        return record.plot(result, device)
    if not isinstance(result, Steady | Resonance):
        raise ShuttleError(f"result is a {type(result).__name__} without a state to plot.")
    return steady.plot(result, device)


def plot_result(result: Any, quantities: Sequence[str] | None = None) -> Figure:
    """A Matplotlib figure of a result, to show or to `savefig`.

    Series are drawn against time, a steady state as its Wigner function and its populations, and a
    fit as its test. A sweep gives lines or maps, and a dict of sweeps by name puts them on shared
    axes. A trace that has not been fitted is drawn as it was read.

    Args:
        result: from any solver, from `sweep`, `backbone`, `response`, `read_trace` or
            `simulate_trace`, or from `load_result`.
        quantities: the panels, for series, sweeps, backbones and responses.
    """
    if "ipykernel" in sys.modules:  # a notebook shows figures only once its backend is loaded
        import matplotlib.pyplot as plt

        plt.switch_backend(plt.get_backend())
    with house_style(), house_font():
        figure = _figure(result, [quantities] if isinstance(quantities, str) else quantities)
        figure.draw_without_rendering()  # the ticks take their style when they are first drawn
    figure.__class__ = HouseFigure
    return figure
