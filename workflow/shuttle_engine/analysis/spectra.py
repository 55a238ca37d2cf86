"""Spectra of ⟨x⟩ and v = ⟨p⟩ by Welch's method, one-sided: ∫ S dω over ω ≥ 0 is the variance."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from shuttle_engine.analysis.statistics import RunningMean
from shuttle_engine.arrays import Array
from shuttle_engine.physics.wells import Well

SEGMENT_CYCLES = 100  # resolves a hundredth of the frequency, below the default linewidth
# In units of the level spacing. The slow wandering of the energy makes a separate hump at ω = 0.
PEAK_ABOVE = 0.25
PEAK_BAND = (0.9, 1.1)


def welch(series: pd.DataFrame, cycle: float) -> tuple[Array, Array, Array, Array]:
    """ω, S_x, S_v and the cross spectrum ⟨x* v⟩, from half-overlapping Hann segments.

    This is `scipy.signal.csd`, whose import alone takes longer than the whole default estimate.
    """
    dt, steps = series.t.iat[1] - series.t.iat[0], len(series) - 1
    halves = max(2, math.ceil(2 * steps * dt / (SEGMENT_CYCLES * cycle) - 1e-6))
    hop = max(1, steps // halves)
    window = np.sin(np.pi * np.arange(2 * hop) / (2 * hop)) ** 2
    signals = series[["x", "p"]].to_numpy().T
    # Only the overall mean is removed: that of each segment is part of the slow variance.
    signals = signals - signals.mean(axis=1, keepdims=True)
    x, v = np.fft.rfft(sliding_window_view(signals, 2 * hop, axis=1)[:, ::hop] * window)
    scale = dt / (np.pi * (window**2).sum())
    s_x, s_v, cross = (scale * (a.conj() * b).mean(axis=0) for a, b in ((x, x), (v, v), (x, v)))
    return 2 * np.pi * np.fft.rfftfreq(2 * hop, dt), s_x.real, s_v.real, cross


def peak(omega: Array, s_x: Array, cross: Array, spacing: float) -> dict[str, float]:
    """Where S_x is highest, and the variance and the phase of v against x in the peak's band."""
    scaled = omega / spacing
    band = (scaled >= PEAK_BAND[0] - 1e-9) & (scaled <= PEAK_BAND[1] + 1e-9)
    return {
        "omega": omega[np.argmax(np.where(scaled > PEAK_ABOVE, s_x, -1))],
        "weight": s_x[band].sum() * omega[1],
        "phase": float(np.angle(cross[band].sum())),
        # A band beyond the highest frequency sampled is not resolved at all.
        "resolution": omega[1] if scaled[-1] > PEAK_BAND[1] else np.inf,
    }


def ensemble_spectra(
    ensemble: Iterable[pd.DataFrame], well: Well
) -> tuple[pd.DataFrame, list[dict[str, float]]]:
    """The mean spectra, and each trajectory's peak. A positive phase means that v leads x."""
    running, peaks = RunningMean(), []
    for series in ensemble:
        omega, s_x, s_v, cross = welch(series, well.cycle)
        running.add(np.column_stack([s_x, s_v, cross.real, cross.imag]))
        peaks.append(peak(omega, s_x, cross, well.spacing))
    phase = np.arctan2(running.mean[:, 3], running.mean[:, 2])
    return pd.DataFrame({"omega": omega, **running.columns(["s_x", "s_v"]), "phase": phase}), peaks
