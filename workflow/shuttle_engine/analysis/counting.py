"""Counting statistics of the electrons that reach the drain."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from shuttle_engine.analysis.statistics import RunningMean, jackknife
from shuttle_engine.arrays import Array

MEMORIES = 2  # a window lasts this many damping times
OFFSETS = 8  # windows start this many times within their own length
WAIT_BINS = 60
LONGEST_WAIT = 4  # in mean waits


def _times(jumps: pd.DataFrame, channel: str) -> Array:
    return jumps.t.to_numpy()[jumps.channel.to_numpy() == channel]


def counted_fano(
    records: Iterable[pd.DataFrame], start: float, end: float, kappa: float
) -> dict[str, float]:
    """The Fano factor from the variance of the net count, and the rate of deliveries.

    Beyond the correlation time, Var(T) = S(0) T + constant. Var(2T) - Var(T) drops the constant.
    """
    window = min(MEMORIES / kappa if kappa else np.inf, (end - start) / 4)
    edges = np.arange(start, end, window / OFFSETS)
    rows = []
    for jumps in records:
        forth, back = (np.searchsorted(_times(jumps, c), edges) for c in ("drain_off", "drain_on"))
        count = forth - back
        short, long = (count[lag:] - count[:-lag] for lag in (OFFSETS, 2 * OFFSETS))
        rate = (forth[-1] - forth[0]) / (edges[-1] - edges[0])
        rows.append([short.mean(), np.mean(short**2), long.mean(), np.mean(long**2), rate])
    fano, error = jackknife(
        np.array(rows), lambda m: ((m[3] - m[2] ** 2) - (m[1] - m[0] ** 2)) / abs(m[0])
    )
    deliveries = float(np.mean(rows, axis=0)[-1])
    return {"fano": fano, "fano_error": error, "deliveries": deliveries, "window": window}


def waiting_times(
    records: Iterable[pd.DataFrame], start: float, end: float, deliveries: float
) -> pd.DataFrame:
    """The density of the time between successive electrons that enter the drain."""
    longest = min(LONGEST_WAIT / deliveries if deliveries else np.inf, (end - start) / 2)
    edges = np.linspace(0, longest, WAIT_BINS + 1)
    # Only waits that begin early enough to end in time count, or long ones would be missed.
    expected = deliveries * (end - longest - start) or 1.0
    running = RunningMean()
    for jumps in records:
        times = _times(jumps, "drain_off")
        waits = np.diff(times)[(times[:-1] >= start) & (times[:-1] < end - longest)]
        running.add(np.histogram(waits, edges)[0][:, None] / (expected * edges[1]))
    return pd.DataFrame({"wait": (edges[1:] + edges[:-1]) / 2, **running.columns(["density"])})
