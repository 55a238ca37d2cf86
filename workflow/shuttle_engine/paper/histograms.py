"""Histograms of ⟨p⟩ and of (⟨x⟩, ⟨p⟩), on bins that the given trajectories share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array

MOMENTUM_BINS = 41
PHASE_BINS = 21
NARROWEST = 1e-3  # a trajectory that never moves still gets bins of some width


def _edges(ensemble: Sequence[pd.DataFrame], name: str, bins: int, spreads: float) -> Array:
    values = np.concatenate([series[name] for series in ensemble])
    half_width = max(spreads * values.std(), NARROWEST)
    return values.mean() + np.linspace(-half_width, half_width, bins + 1)


def _centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def momentum_histograms(ensemble: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The density of ⟨p⟩ on each trajectory, and its maximum-likelihood Gaussian."""
    edges = _edges(ensemble, "p", MOMENTUM_BINS, 4)
    p, width = _centres(edges), edges[1] - edges[0]
    frames = []
    for index, series in enumerate(ensemble):
        density = np.histogram(series.p, edges)[0] / (len(series) * width)
        mean, spread = series.p.mean(), max(series.p.std(ddof=0), width / np.sqrt(2 * np.pi))
        gaussian = np.exp(-(((p - mean) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        columns = {"trajectory": index, "p": p, "density": density, "gaussian": gaussian}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def phase_histograms(ensemble: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The density of each trajectory over phase space."""
    edges = [_edges(ensemble, name, PHASE_BINS, 3) for name in ("x", "p")]
    x, p = np.meshgrid(*map(_centres, edges), indexing="ij")
    area = np.prod([each[1] - each[0] for each in edges])
    frames = []
    for index, series in enumerate(ensemble):
        density = np.histogram2d(series.x, series.p, edges)[0] / (len(series) * area)
        columns = {"trajectory": index, "x": x.ravel(), "p": p.ravel(), "density": density.ravel()}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)
