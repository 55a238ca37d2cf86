"""The spectrum of the position near the mechanical resonance, and its peak.

S(ω) = 2 Re ∫ δx (iω - L)⁻¹ δx ρ. One factorisation near the peak, and Arnoldi's method on its
inverse, give that as a short sum of poles.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.solvers.phase_space.equations import Factors, Stationary

STEPS = 24
SHIFTS = 6


class Line(NamedTuple):
    """A peak's angular frequency, and its full width at half height."""

    frequency: float
    linewidth: float


class Poles(NamedTuple):
    places: Array
    residues: Array

    def __call__(self, omegas: Array | float) -> Array:
        terms = self.residues / (1j * np.asarray(omegas)[..., None] - self.places)
        return 2 * terms.sum(axis=-1).real


def position_poles(state: Stationary, near: Line) -> Poles:
    """Poles that give the spectrum within a few linewidths of `near`, and roughly elsewhere."""
    equations, grid = state.equations, state.equations.grid
    shift = 1j * near.frequency + near.linewidth / 2
    factors = Factors(equations.blocks(shift))

    def resolve(densities: Array) -> Array:
        target = np.tensordot(equations.to_unknowns, grid.tested(densities), 1)
        return -equations.densities(factors.solve(target))

    swing = grid.x - grid.integral(grid.x * state.densities).sum()
    vector, measure = resolve(swing * state.densities), np.tile(grid.measure.ravel(), 2)
    basis = np.zeros((STEPS + 1, vector.size), complex)
    hessenberg = np.zeros((STEPS + 1, STEPS), complex)
    size = np.sqrt(measure @ abs(vector.ravel()) ** 2)
    basis[0] = vector.ravel() / size
    for k in range(STEPS):
        step = resolve(basis[k].reshape(vector.shape)).ravel()
        for _ in range(2):  # the second pass restores what rounding took from the first
            overlaps = (basis[: k + 1] @ (measure * step).conj()).conj()
            step, hessenberg[: k + 1, k] = (
                step - overlaps @ basis[: k + 1],
                hessenberg[: k + 1, k] + overlaps,
            )
        hessenberg[k + 1, k] = np.sqrt(measure @ abs(step) ** 2)
        if hessenberg[k + 1, k].real < 1e-10 * abs(hessenberg[0, 0]):
            break
        basis[k + 1] = step / hessenberg[k + 1, k]
    inverses, modes = np.linalg.eig(hessenberg[: k + 1, : k + 1])
    seen = basis[: k + 1] @ (measure * np.tile(swing.ravel(), 2)) @ modes
    return Poles(shift - 1 / inverses, size * seen * np.linalg.inv(modes)[:, 0] / inverses)


def _no_peak() -> ShuttleError:
    return ShuttleError(
        "The spectrum of x has no resonance: it has no peak that falls to half its height on both "
        "sides. The oscillator is overdamped, or the coupling has softened it away."
    )


def peak_of(spectrum: Poles, spacing: float) -> Line:
    """The highest peak between 0.1 and 1.5 times the level spacing."""
    around = np.sinh(np.linspace(-5, 5, 41))
    omegas = (spectrum.places.imag + np.outer(around, spectrum.places.real)).ravel()
    omegas = np.unique(np.append(omegas, np.linspace(0.1, 1.5, 57) * spacing))
    omegas = omegas[(omegas >= 0.1 * spacing) & (omegas <= 1.5 * spacing)]
    heights = spectrum(omegas)
    peaks = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    if not len(peaks):
        raise _no_peak()
    top = peaks[heights[peaks].argmax()]
    low, span = omegas[top - 1], omegas[top + 1] - omegas[top - 1]
    found = minimize_scalar(lambda share: -spectrum(low + share * span), bounds=(0, 1))
    half = max(-found.fun, heights[top]) / 2
    below = np.flatnonzero(heights < half)
    if half <= 0 or heights[top] < half or not (below < top).any() or not (below > top).any():
        raise _no_peak()
    first, last = below[below < top][-1], below[below > top][0]
    left, right = (
        brentq(lambda omega: spectrum(omega) - half, *omegas[k : k + 2], xtol=1e-300)
        for k in (first, last - 1)
    )
    return Line(float(low + found.x * span), right - left)


def line_of(state: Stationary, guess: Line) -> Line:
    """Move the factorisation to the peak that it finds, until the peak stays."""
    for _ in range(SHIFTS):
        line = peak_of(position_poles(state, guess), state.equations.model.spacing)
        centred = abs(line.frequency - guess.frequency) < line.linewidth
        if centred and 1 / 4 < line.linewidth / guess.linewidth < 4:
            return line
        guess = line
    raise ShuttleError("The resonance cannot be found: the spectrum of x has no single peak.")
