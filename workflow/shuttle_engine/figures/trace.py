"""A trace: its signal with the charge that is inferred, and its dwell times against the model's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.figures.goodness import first_record, goodness_of_fit, time_axis
from shuttle_engine.figures.labels import axis_label, prefixed
from shuttle_engine.figures.style import BLUE, GREY, PAGE, RED, letter
from shuttle_engine.records.frames import RecordRows, as_record
from shuttle_engine.units import TIME, carried_units

SHOWN_DWELLS = 40
FEWEST_READINGS, MOST_READINGS = 200, 4000  # in the excerpt
FIRST_READINGS, MOST_DOTS = 400, 20_000  # of a trace that has not been fitted
MOST_MARKS = 40
GAP = 20  # times the usual spacing: no line is drawn across a longer one
STATES = {"empty": (BLUE, "o"), "charged": (RED, "s")}


def _parted_at_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """Insert a row of NaN in each long gap, so that no line is drawn across it."""
    waits = rows.t.diff()
    after = np.flatnonzero(waits > GAP * waits.median())
    return rows.reset_index(drop=True).reindex(np.insert(np.arange(len(rows)), after, -1))


def _excerpt(ax: Axes, series: pd.DataFrame, dwells: pd.DataFrame, levels: Sequence[float]) -> None:
    """The start of the trace, long enough to show some tens of flips."""
    elapsed = series.t.to_numpy() - series.t.iat[0]
    taken = series.signal.notna() if "signal" in series else series.charge.isin((0, 1))
    series, elapsed = series.iloc[(first := taken.argmax()) :], elapsed[first:]
    end = dwells.dwell[:SHOWN_DWELLS].sum() if len(dwells) > SHOWN_DWELLS else np.inf
    count = np.searchsorted(elapsed, elapsed[0] + end)
    rows = series.iloc[: np.clip(count, FEWEST_READINGS, MOST_READINGS)]
    scale, label = time_axis(series, elapsed[: len(rows)])
    rows = _parted_at_gaps(rows.assign(t=elapsed[: len(rows)] / scale))
    t, inferred = rows.t.to_numpy(), rows.charge
    ax.set(
        xlabel=label,
        xlim=(t[0], t[-1] if len(t) > 1 else t[0] + 1),
        ylabel=r"charge $\langle n\rangle$",
    )
    if "signal" in rows:
        size, unit = prefixed(rows.signal, carried_units(series)["signal"])
        ax.plot(t, rows.signal / size, ".-", color=GREY, lw=0.3, ms=2, label="signal")
        ax.set_ylabel(axis_label("signal", unit))
        empty, charged = np.divide(levels, size)
        inferred = empty + (charged - empty) * rows.charge
        right = ax.secondary_yaxis("right")
        right.set_ticks([empty, charged], [*STATES])
        ax.tick_params(right=False)
    ax.plot(t, inferred, drawstyle="steps-mid", color="k", lw=0.8, label="inferred charge")
    if "signal" in rows:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def _dwell_times(ax: Axes, series: pd.DataFrame, dwells: pd.DataFrame) -> None:
    scale, label = time_axis(series, dwells.dwell.to_numpy(), "dwell time")
    for charge, (name, (colour, marker)) in enumerate(STATES.items()):
        rows = dwells[dwells.charge == charge].drop_duplicates("dwell").sort_values("dwell")
        places = np.rint(rows.dwell / (rows.dwell.max() / MOST_MARKS))
        marked = rows[~places.duplicated()]
        ax.plot(
            marked.dwell / scale,
            marked.observed,
            marker,
            color=colour,
            ms=3,
            mfc="none",
            label=name,
        )
        ax.plot(rows.dwell / scale, rows.expected, color=colour, lw=0.9)
    ax.plot([], [], color="k", lw=0.9, label="model")
    lowest = dwells.observed.min() / 3 if len(dwells) else 0.1
    ax.set(xlabel=label, ylabel="share that lasts so long", yscale="log", ylim=(lowest, 1.5))
    ax.set_xlim(left=0)
    ax.legend(loc="upper right")


def _histogram(ax: Axes, series: pd.DataFrame, sensor: Sequence[float]) -> None:
    """The readings against two Gaussians. A third level, or a slow filter, shows here."""
    rows = series.dropna(subset="signal")
    size, unit = prefixed(rows.signal, carried_units(series)["signal"])
    counts, edges = np.histogram(rows.signal / size, min(max(len(rows) // 100, 10), 80))
    y, shares = np.linspace(edges[0], edges[-1], 300), (1 - rows.charge.mean(), rows.charge.mean())
    levels, noises = np.reshape(sensor, (2, 2)) / size
    density = sum(
        share * np.exp(-(((y - level) / noise) ** 2) / 2) / (noise * np.sqrt(2 * np.pi))
        for share, level, noise in zip(shares, levels, noises, strict=True)
    )
    ax.stairs(counts, edges, fill=True, color="0.8", label="readings")
    ax.plot(y, density * len(rows) * (edges[1] - edges[0]), color="k", lw=0.9, label="model")
    ax.set(xlabel=axis_label("signal", unit), ylabel="readings", ylim=(0, 1.4 * counts.max()))
    ax.legend(loc="upper center", ncols=2, handlelength=1)


def draw_trace(
    series: pd.DataFrame, dwells: pd.DataFrame, sensor: Sequence[float], p_value: float
) -> Figure:
    """`series` has a row for each reading, and `dwells` one for each stay, with its `wait`.

    For a signal, `sensor` is its two levels and then their noise.
    """
    figure, series = Figure(figsize=(PAGE, 4.6)), first_record(series)
    lower = ["dwells", "levels", "test"] if "signal" in series else ["dwells", "test"]
    layout: Any = [["trace"] * len(lower), lower]
    axes = figure.subplot_mosaic(layout, height_ratios=(1, 1.2))
    _excerpt(axes["trace"], series, dwells, sensor[:2])
    _dwell_times(axes["dwells"], series, dwells)
    goodness_of_fit(axes["test"], dwells.wait.to_numpy(), p_value, "flips")
    if "signal" in series:
        _histogram(axes["levels"], series, sensor)
    letter(axes.values())
    return figure


def is_trace(frame: Any) -> bool:
    """Whether this is a frame of readings in time, and not a solver's series or a sweep."""
    if not isinstance(frame, pd.DataFrame) or "t" not in (names := {*frame, *frame.index.names}):
        return False
    return "signal" in names or names - {"trajectory", None} == {"t", "charge"}


def _readings(ax: Axes, t: Array, readings: Array, unit: str, **style: Any) -> None:
    scale, shown = prefixed(np.minimum(t, 1), unit)
    drawn = _parted_at_gaps(pd.DataFrame({"t": t / scale, "reading": readings}))
    ax.plot(drawn.t, drawn.reading, marker=".", color=BLUE, rasterized=True, **style)
    ax.set_xlabel(r"time $(1/\omega)$" if unit == TIME else axis_label("time", shown))
    ax.margins(x=0)


def draw_readings(given: pd.DataFrame) -> Figure:
    """A trace with no fit: its first record, with a long one's start enlarged, and a histogram."""
    if "signal" in given:  # as `Fit.readings` gives, it may have the inferred charge too
        given = given.drop(columns="charge", errors="ignore")
    trace, kind = as_record("result", given)
    every = RecordRows(0, "result", kind, trace, 1.0)
    if not np.isfinite(values := every.numbers(kind)).any():
        raise ShuttleError("result is a trace with no readings, so it has no plot.")
    units, first = carried_units(trace), every._replace(frame=first_record(trace))
    size, unit = prefixed(values, units[kind])
    t, readings = first.times() - first.times()[0], first.numbers(kind) / size
    is_long, stride = len(t) > FIRST_READINGS, len(t) // MOST_DOTS + 1
    figure = Figure(figsize=(PAGE, 4 if is_long else 2.2))
    layout: Any = [["start", "start"]] * is_long + [["whole", "histogram"]]
    axes, line = (
        figure.subplot_mosaic(layout, width_ratios=(4, 1), sharey=True),
        {"lw": 0.3, "ms": 2},
    )
    if is_long:
        _readings(axes["start"], t[:FIRST_READINGS], readings[:FIRST_READINGS], units["t"], **line)
        axes["start"].set_ylabel(axis_label(kind, unit))
    style = {"lw": 0, "ms": 1} if is_long else line
    _readings(axes["whole"], t[::stride], readings[::stride], units["t"], **style)
    axes["whole"].set_ylabel(axis_label(kind, unit))
    finite = values[np.isfinite(values)] / size
    axes["histogram"].hist(finite, 60, orientation="horizontal", color=GREY)
    axes["histogram"].set_xlabel("readings")
    letter(axes.values())
    return figure
