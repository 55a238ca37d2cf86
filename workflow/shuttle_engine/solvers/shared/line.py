"""The peak of a spectrum, and its width."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError

Spectrum = Callable[[Array], Array]  # symmetrised and two-sided, at angular frequencies


class Line(NamedTuple):
    """A peak's angular frequency, and its full width at half height."""

    frequency: float
    linewidth: float

    def changes_from(self, other: "Line", spacing: float) -> dict[str, float]:
        """The frequency is judged against the width, or against its shift if that is larger."""
        scale = max(abs(self.frequency - spacing), self.linewidth)
        return {
            "the shift of the frequency": abs(self.frequency - other.frequency) / scale,
            "the linewidth": abs(other.linewidth / self.linewidth - 1),
        }

    def surroundings(self) -> Array:
        """The frequencies at which the line is drawn."""
        low = max(self.frequency - 4 * self.linewidth, 0)
        return np.linspace(low, self.frequency + 4 * self.linewidth, 201)


def no_peak() -> ShuttleError:
    return ShuttleError(
        "The spectrum of x has no resonance: it has no peak that falls to half its height on both "
        "sides. The oscillator is overdamped, or the coupling has softened it away."
    )


def peak_of(spectrum: Spectrum, omegas: Array) -> Line:
    """The highest peak. The rising `omegas` must have a point on each of its sides and its top."""
    heights = spectrum(omegas)
    peaks = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    if not len(peaks):
        raise no_peak()

    def between(share: float, first: int, last: int) -> float:
        return omegas[first] + share * (omegas[last] - omegas[first])

    def at(share: float, first: int, last: int) -> float:
        return float(spectrum(np.array([between(share, first, last)]))[0])

    top = peaks[heights[peaks].argmax()]
    found = minimize_scalar(lambda share: -at(share, top - 1, top + 1), bounds=(0, 1))
    half = max(-found.fun, heights[top]) / 2
    below = np.flatnonzero(heights < half)
    if half <= 0 or heights[top] < half or not (below < top).any() or not (below > top).any():
        raise no_peak()
    left, right = (
        between(brentq(lambda share, k=k: at(share, k, k + 1) - half, 0, 1, xtol=1e-7), k, k + 1)
        for k in (below[below < top][-1], below[below > top][0] - 1)
    )
    return Line(float(between(found.x, top - 1, top + 1)), float(right - left))
