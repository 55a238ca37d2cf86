"""What the figures of clicks and of traces share: the axis of time, and the test of fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from shuttle_engine.arrays import Array
from shuttle_engine.figures.labels import prefixed
from shuttle_engine.figures.style import BLUE, GREY, time_label, well
from shuttle_engine.units import TIME, carried_units

MOST_POINTS = 2000
KOLMOGOROV = 1.358  # √n times the largest gap that chance exceeds one time in twenty


def time_axis(series: pd.DataFrame, times: Array, name: str = "time") -> tuple[float, str]:
    """What to divide these times by, and their label: in cycles, unless they are in seconds."""
    if (unit := carried_units(series)["t"]) == TIME:
        return well(series).cycle, time_label(series, name)
    scale, shown = prefixed(np.minimum(times, 1), unit)
    return scale, f"{name} ({shown})"


def first_record(series: pd.DataFrame) -> pd.DataFrame:
    if "trajectory" not in series:
        return series
    return series[series.trajectory == series.trajectory.iat[0]]


def goodness_of_fit(ax: Axes, waits: Array, p_value: float, events: str = "clicks") -> None:
    """The Kolmogorov-Smirnov plot: the waits' distribution minus the exponential one."""
    expected = -np.expm1(-np.sort(waits))
    excess = (np.arange(len(waits)) + 0.5) / max(len(waits), 1) - expected
    band, stride = KOLMOGOROV / np.sqrt(max(len(waits), 1)), len(waits) // MOST_POINTS + 1
    label = f"95% band for {len(waits):,} {events[:-1] if len(waits) == 1 else events}"
    ax.axhspan(-band, band, color=GREY, alpha=0.25, lw=0, label=label)
    ax.axhline(0, color="k", lw=0.6)
    ax.plot(expected[::stride], excess[::stride], color=BLUE, lw=0.8)
    reach = 1.5 * max(band, abs(excess).max(initial=0))
    ax.set(xlabel=r"$1-\exp(-\mathrm{rescaled\ wait})$", xlim=(0, 1), ylim=(-reach, reach))
    ax.set_ylabel("observed less expected")
    shown = "p<0.0001" if p_value < 1e-4 else f"p={p_value:.2g}"
    ax.set_title(f"${shown}$", loc="right")
    ax.legend(loc="lower center", borderaxespad=0.2, handlelength=1)
