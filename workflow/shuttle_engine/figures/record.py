"""A measured record: the state that it implies, and the test of whether the model fits."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.figures.goodness import first_record, goodness_of_fit, time_axis
from shuttle_engine.figures.labels import axis_label, prefixed
from shuttle_engine.figures.style import BLUE, COLUMN, PAGE, letter
from shuttle_engine.figures.trace import draw_trace
from shuttle_engine.records.results import Fit, Replay
from shuttle_engine.records.time_units import SECOND, with_times
from shuttle_engine.units import TIME, carried_units

SHOWN_CLICKS = 40
FEWEST_SAMPLES = 200


def _in_time(ax: Axes, rows: pd.DataFrame, name: str, width: float) -> None:
    scale, label = time_axis(rows, rows.t.to_numpy())
    size, unit = prefixed(rows[name], carried_units(rows)[name])
    ax.plot(rows.t / scale, rows[name] / size, color=BLUE, lw=width, rasterized=True)
    ax.set(xlabel=label, ylabel=axis_label(name, unit), xlim=(0, rows.t.max() / scale))


def draw(series: pd.DataFrame, waits: Array, p_value: float) -> Figure:
    """The replay of clicks, and the test of fit. An uncoupled oscillator gets no panels."""
    first = first_record(series)
    early = first.iloc[: max(len(series) * SHOWN_CLICKS // max(len(waits), 1), FEWEST_SAMPLES)]
    if "top_population" in series:
        figure = Figure(figsize=(PAGE, 4.6))
        layout: Any = [["x", "x"], ["charge", "charge"], ["phonons", "test"]]
        axes = figure.subplot_mosaic(layout, height_ratios=(1, 0.7, 1.5))
        _in_time(axes["x"], early, "x", 0.8)
        _in_time(axes["phonons"], first, "phonons", 0.3)
        axes["x"].set_xlabel("")
        axes["x"].tick_params(labelbottom=False)
    else:
        figure = Figure(figsize=(PAGE, 2.4))
        axes = figure.subplot_mosaic([["charge", "test"]], width_ratios=(1.4, 1))
    _in_time(axes["charge"], early, "charge", 0.8)
    goodness_of_fit(axes["test"], waits, p_value)
    letter(axes.values())
    return figure


def plot(result: Replay | Fit, device: Hardware | None = None) -> Figure:
    """With a `device`, the times of a model's trace are shown in seconds."""
    if isinstance(result, Fit) and result.trace is None:
        figure = Figure(figsize=(COLUMN, 2.6))
        goodness_of_fit(figure.subplots(), result.rescaled_waits, result.p_value)
        return figure
    series = result.to_frame() if result.trace is None else result.readings()
    series.attrs["parameters"] = {"model": {"well": result.model.well}}
    if result.dwells is None:
        return draw(series, result.rescaled_waits, result.p_value)
    dwells = pd.DataFrame(result.dwells | {"wait": result.rescaled_waits})
    if device and result.time_unit == TIME:
        series = with_times(series, series.t / device.omega, SECOND)
        dwells["dwell"] = dwells.dwell / device.omega
    sensor = () if result.sensor is None else [*result.sensor]
    return draw_trace(series, dwells, sensor, result.p_value)
