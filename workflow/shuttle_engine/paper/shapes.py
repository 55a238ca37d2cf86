"""The shape of one trajectory's distribution: its moments, and its crater against a null."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from shuttle_engine.arrays import Array

MOMENTS = ("p1", "p2", "p3", "p4")
SURROGATES = 19  # by chance, a trajectory beats all of them one time in twenty
CENTRE, RING = 0.5, (0.75, 1.25)  # radii, in standard deviations
SAMPLES_PER_CYCLE = 8  # denser samples of a smooth orbit add cost and no information


def crater_depth(orbits: Array) -> Array:
    """(ring - centre)/(ring + centre) of the density over phase space; shape (..., 2, samples).

    A hollow ring gives 1, a flat top 0, and a Gaussian -0.21.
    """
    centred = orbits - orbits.mean(axis=-1, keepdims=True)
    squares = centred**2
    radii = (squares / np.maximum(squares.mean(axis=-1, keepdims=True), 1e-24)).sum(axis=-2)
    centre = (radii < CENTRE**2).sum(axis=-1) / CENTRE**2
    in_ring = (radii > RING[0] ** 2) & (radii < RING[1] ** 2)
    ring = in_ring.sum(axis=-1) / (RING[1] ** 2 - RING[0] ** 2)
    # An orbit that stays outside both regions is as hollow as one can be.
    return np.divide(ring - centre, ring + centre, out=np.ones_like(ring), where=ring + centre > 0)


def surrogate(spectrum: Array, samples: int, rng: np.random.Generator) -> Array:
    """A noisy linear oscillator with this spectrum and length: the same amplitudes, new phases.

    x and p get the same phases, which keeps the angle between them.
    """
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(spectrum.shape[-1])), samples)


def surrogate_stream(seed: int, index: int, gamma: float) -> np.random.Generator:
    return np.random.default_rng([seed, index, *gamma.as_integer_ratio()])


def misfit(p: Array) -> dict[str, float]:
    """The probability that the best Gaussian misplaces, ½∫|residual|, and that within 1σ of it."""
    edges = np.r_[-np.inf, np.linspace(-4, 4, 41), np.inf]
    scores = (p - p.mean()) / max(p.std(), 1e-300)
    found = np.bincount(np.searchsorted(edges, scores) - 1, minlength=len(edges) - 1) / len(p)
    residual = abs(found - np.diff(ndtr(edges))) / 2
    middle = (edges[:-1] > -1.01) & (edges[1:] < 1.01)
    return {"misfit": residual.sum(), "misfit_middle": residual[middle].sum()}


def shape(series: pd.DataFrame, rng: np.random.Generator, cycle: float) -> dict[str, float]:
    """The moments and misfit of ⟨p⟩, the crater's depth, and the deepest among the surrogates."""
    t, p = series.t.to_numpy(), series.p.to_numpy()
    stride = max(1, round(cycle / (t[1] - t[0])) // SAMPLES_PER_CYCLE)
    orbit = np.array([series.x.to_numpy()[1::stride], p[1::stride]])
    spectrum = np.fft.rfft(orbit - orbit.mean(axis=1, keepdims=True))
    null = max(
        float(crater_depth(surrogate(spectrum, orbit.shape[1], rng))) for _ in range(SURROGATES)
    )
    moments = np.cumprod(np.broadcast_to(p, (len(MOMENTS), len(p))), axis=0).mean(axis=1)
    return dict(zip(MOMENTS, moments, strict=True)) | {
        "crater": float(crater_depth(orbit)),
        "crater_null": null,
        "cycles": (t[-1] - t[0]) / cycle,
        **misfit(p),
    }
