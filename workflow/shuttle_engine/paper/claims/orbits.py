"""Claims about the conditional orbits, which the paper offers as signs of stochastic resonance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shuttle_engine.analysis.statistics import jackknife
from shuttle_engine.arrays import Array
from shuttle_engine.paper.claims.verdicts import (
    FEWEST_CYCLES,
    FEWEST_TRAJECTORIES,
    NO_NOISE,
    SIGMAS,
    Finding,
    all_of,
    by_gamma,
    claim,
    driven,
    ensemble_size,
    growth,
    lacks,
    no_data,
    within,
)
from shuttle_engine.paper.shapes import MOMENTS, SURROGATES
from shuttle_engine.physics.model import Model

UNRESOLVED = no_data("It needs 20 settled cycles or more, at 3 steps a cycle or more.")


def _each_gamma(
    values: pd.Series, errors: pd.Series, target: float, slack: float, count: int
) -> Finding:
    """Whether the value at every gamma is within `slack` of `target`. Reports the furthest."""
    pairs = zip(values, errors, strict=True)
    verdict = all_of(within(*pair, target - slack, target + slack, count) for pair in pairs)
    furthest = abs(values - target).fillna(np.inf).idxmax()
    return Finding(verdict, values[furthest], errors[furthest], by_gamma(values))


def _resolved(model: Model, peaks: pd.DataFrame) -> bool:
    return bool(peaks.resolution.max() <= model.spacing / FEWEST_CYCLES + 1e-9)


@claim(
    "The orbits sweep more of phase space as γ rises.",
    "The area 2π σ_x σ_p at the largest γ, over that at the smallest, is above 1.1, and no step "
    "between gammas is a fall.",
    "A tenth is about the least growth that Figure 4 could show.",
)
def orbits_grow(trajectory_means: pd.DataFrame) -> Finding:
    finding = growth(trajectory_means, "orbit_area", 1.1)
    return replace(finding, detail=f"Area: {finding.detail}")


@claim(
    "The position spectrum peaks at 2ω, and the peak grows with γ.",
    "At every γ above 0, the highest point above 0.5ω (measured) is within 0.1ω of 2ω. The "
    "variance between 1.8ω and 2.2ω grows as in orbits_grow.",
    "The paper gives the position to one decimal. Any noisy damped oscillator would pass, so "
    "this is no evidence of stochastic resonance. In another well, its level spacing stands "
    "for 2ω.",
)
def spectral_peak(model: Model, spectral_peaks: pd.DataFrame) -> Finding:
    peaks = driven(spectral_peaks)
    if peaks.empty or not _resolved(model, peaks):
        return NO_NOISE if peaks.empty else UNRESOLVED
    groups = peaks.groupby("gamma").omega
    place = _each_gamma(groups.mean(), groups.sem(), model.spacing, 0.1, ensemble_size(peaks))
    weight = growth(spectral_peaks, "weight", 1.1)
    verdict = all_of([place.verdict, weight.verdict])
    return replace(place, verdict=verdict, detail=f"Variance in the peak: {weight.detail}")


@claim(
    "The velocity is a quarter of a turn out of phase with the position.",
    "At every γ above 0, the size of the phase in the peak is within 0.1 rad of π/2.",
    "Damping may shift it by about κ/ω. The sign is left open, as the paper does not define its "
    "lag; a positive phase means that v leads.",
)
def velocity_phase(model: Model, spectral_peaks: pd.DataFrame) -> Finding:
    peaks = driven(spectral_peaks)
    if peaks.empty or not _resolved(model, peaks):
        return NO_NOISE if peaks.empty else UNRESOLVED
    sizes = peaks.phase.abs().groupby(peaks.gamma)
    finding = _each_gamma(sizes.mean(), sizes.sem(), np.pi / 2, 0.1, ensemble_size(peaks))
    return replace(finding, detail=f"Phase: {by_gamma(peaks.groupby('gamma').phase.mean())}")


def _excess_kurtosis(moments: Array) -> Array:
    m1, m2, m3, m4 = moments
    return (m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4) / (m2 - m1**2) ** 2 - 3


@claim(
    "Along a trajectory, ⟨p⟩ has a Gaussian distribution.",
    "At every γ above 0, the excess kurtosis of ⟨p⟩ is within 0.5 of zero.",
    "The paper claims a good match, not an exact one. A steady oscillation gives -1.5, so this "
    "allows a third of the way to a limit cycle, and as much the other way.",
)
def momentum_gaussian(shapes: pd.DataFrame) -> Finding:
    shapes = driven(shapes)
    if shapes.empty or shapes.cycles.min() < FEWEST_CYCLES - 1e-6:
        return NO_NOISE if shapes.empty else UNRESOLVED
    kurtosis = pd.DataFrame(
        {
            gamma: jackknife(table[list(MOMENTS)].to_numpy(), _excess_kurtosis)
            for gamma, table in shapes.groupby("gamma")
        }
    )
    finding = _each_gamma(kurtosis.loc[0], kurtosis.loc[1], 0, 0.5, ensemble_size(shapes))
    return replace(finding, detail=f"Excess kurtosis: {finding.detail}")


@claim(
    "A Gaussian fits the histogram of ⟨p⟩ pretty well, with some departures in the middle.",
    "At every γ above 0, a trajectory's best Gaussian misplaces on average at most a tenth of the "
    "probability: half the integral of the residual's size, on bins of a fifth of σ.",
    "The paper judges by eye, on the residuals of single trajectories, so this does too, sampling "
    "noise included. A flat top misplaces a fifth, and nobody would call that a good fit. The "
    "kurtosis is stricter, as it weighs tails that the eye does not see.",
)
def momentum_fit(shapes: pd.DataFrame) -> Finding:
    shapes = driven(shapes)
    if shapes.empty or shapes.cycles.min() < FEWEST_CYCLES - 1e-6:
        return NO_NOISE if shapes.empty else UNRESOLVED
    if missing := lacks(shapes, "misfit"):
        return missing
    groups = shapes.groupby("gamma").misfit
    means, errors, count = groups.mean(), groups.sem(), ensemble_size(shapes)
    verdicts = (within(*pair, -np.inf, 0.1, count) for pair in zip(means, errors, strict=True))
    middle = shapes.misfit_middle.sum() / shapes.misfit.sum()
    detail = f"Misplaced: {by_gamma(means)} Of that, {middle:.0%} lies within 1σ of the centre."
    return Finding(all_of(verdicts), means.max(), errors[means.idxmax()], detail)


@claim(
    "Many phase-space histograms have a crater in the middle.",
    f"At least a fifth of the trajectories with γ above 0 are lower at the centre than on the ring "
    f"around it, and by more than all {SURROGATES} of their surrogates.",
    "A surrogate is a noisy linear oscillator with the same spectrum and length, so chance gives "
    "at most a twentieth. A fifth is a generous reading of many.",
)
def crater(shapes: pd.DataFrame) -> Finding:
    shapes = driven(shapes)
    if shapes.empty or shapes.cycles.min() < FEWEST_CYCLES - 1e-6:
        return NO_NOISE if shapes.empty else UNRESOLVED
    if ensemble_size(shapes) < FEWEST_TRAJECTORIES:
        return no_data(f"It needs {FEWEST_TRAJECTORIES} trajectories or more.")
    count, dips = len(shapes), shapes.crater > 0
    found = int((dips & (shapes.crater > shapes.crater_null)).sum())
    # Wilson's interval, which has a width even when the count is zero.
    centre = (found + SIGMAS**2 / 2) / (count + SIGMAS**2)
    error = np.sqrt(found * (count - found) / count + SIGMAS**2 / 4) / (count + SIGMAS**2)
    detail = (
        f"{dips.sum()} of {count} trajectories dip at the centre, and {found} beyond their "
        f"surrogates. The mean depth is {shapes.crater.mean():.2f}; a Gaussian has -0.21."
    )
    return Finding(within(centre, error, 0.2, np.inf), found / count, error, detail)
