"""The semiclassical work, ∫⟨F⟩ d⟨x⟩."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from shuttle_engine.analysis.statistics import RunningMean
from shuttle_engine.arrays import Array

SERIES = ["t", "force", "velocity", "kick_work"]
CURVE_POINTS = 2001


def work(series: pd.DataFrame) -> Array:
    """The work done since the first sample, in units of ħω.

    Summing ⟨F⟩ Δ⟨x⟩ cuts the corners of the orbit. So d⟨x⟩ is split into its drift, whose rate is
    known at each sample, and the kicks of the measurement, whose work the solver books.
    """
    power = series.force.to_numpy() * series.velocity.to_numpy()
    steps = (power[1:] + power[:-1]) / 2 * np.diff(series.t) + series.kick_work.to_numpy()[1:]
    return np.append(0.0, np.cumsum(steps))


def ensemble_work(ensemble: Iterable[pd.DataFrame]) -> tuple[pd.DataFrame, list[dict[str, float]]]:
    """The mean and the first trajectory's work, and each one's slope in either half of the time."""
    running, slopes = RunningMean(), []
    for series in ensemble:
        t, done = series.t.to_numpy() - series.t.iat[0], work(series)
        kept = np.linspace(0, len(t) - 1, min(len(t), CURVE_POINTS)).round().astype(int)
        running.add(done[kept])
        if running.count == 1:
            single = done[kept]
        half = t[-1] / 2
        halfway = float(np.interp(half, t, done))
        slopes.append({"early": halfway / half, "late": (done[-1] - halfway) / half})
    curves = {"work": running.mean, "work_error": running.error, "work_single": single}
    return pd.DataFrame({"t": t[kept], **curves}), slopes
