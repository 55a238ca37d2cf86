"""The semiclassical work, ∫⟨F⟩ d⟨x⟩."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from shuttle_engine.analysis.statistics import RunningMean
from shuttle_engine.arrays import Array
from shuttle_engine.physics import thermodynamics

SERIES = ["t", "force", "velocity", "kick_work"]
CURVE_POINTS = 2001


def work(series: pd.DataFrame) -> Array:
    """The work done since the first sample, in units of ħω."""
    return thermodynamics.work(*(series[name].to_numpy() for name in SERIES))


def slopes(t: Array, done: Array) -> dict[str, float]:
    """The mean power in either half of the time."""
    half = (t[-1] - t[0]) / 2
    halfway = float(np.interp(t[0] + half, t, done))
    return {"early": halfway / half, "late": (done[-1] - halfway) / half}


def thinned(values: Array) -> Array:
    """Evenly spaced samples, no more than a plotted curve needs."""
    kept = np.linspace(0, len(values) - 1, min(len(values), CURVE_POINTS))
    return values[kept.round().astype(int)]


def ensemble_work(ensemble: Iterable[pd.DataFrame]) -> tuple[pd.DataFrame, list[dict[str, float]]]:
    """The mean work, its spread and the first trajectory's, and each one's slopes."""
    running, rates = RunningMean(), []
    for series in ensemble:
        t, done = series.t.to_numpy(), work(series)
        running.add(thinned(done))
        if running.count == 1:
            single = thinned(done)
        rates.append(slopes(t, done))
    curves = {"work": running.mean, "work_error": running.error, "work_single": single}
    spread = running.error * np.sqrt(running.count)
    return pd.DataFrame({"t": thinned(t - t[0]), **curves, "work_spread": spread}), rates
