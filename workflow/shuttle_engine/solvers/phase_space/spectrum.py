"""The spectrum of the position near the mechanical resonance, and its peak.

S(ω) = 2 Re ∫ δx (iω - L)⁻¹ δx ρ. One factorisation near the peak, and Arnoldi's method on its
inverse, give that as a short sum of poles. The sum holds within a few linewidths.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.phase_space.equations import Factors, Stationary
from shuttle_engine.solvers.phase_space.grid import POINTS
from shuttle_engine.solvers.shared.line import Line, Spectrum, peak_of

STEPS = 24
SHIFTS = 6
SMOOTHING = 1.0
MOST_FACTORISATIONS = 30


class Poles(NamedTuple):
    places: Array
    residues: Array

    def at(self, omegas: Array) -> Array:
        terms = self.residues / (1j * np.asarray(omegas)[..., None] - self.places)
        return 2 * terms.sum(axis=-1).real


def _against_a_comb(state: Stationary) -> Array:
    """A diffusion that keeps the cells from showing as separate lines.

    The charge makes the frequency depend on the radius. Neighbouring cells must exchange about as
    fast as their frequencies differ. This is what the true diffusion lacks for that, so it falls as
    the cube of a cell's width, and the grid's check covers its error.
    """
    equations, grid = state.equations, state.equations.grid
    model, weights = equations.model, grid.angles.weights / grid.angles.weights.sum()
    charge = np.nan_to_num(state.densities[1] / state.densities.sum(axis=0)).clip(0, 1)
    radii, widths = grid.r[:, 0], np.repeat(np.diff(grid.edges), len(POINTS))
    shift = model.spacing * (model.field * charge - grid.centre) @ (grid.cos * weights) / radii
    own = -equations.terms["radial_spread"][0, 0] @ weights
    wanted = SMOOTHING * abs(np.gradient(shift, radii)) * widths**3
    return (wanted - own).clip(0)[:, None] + 0 * weights


def _pole_sums(state: Stationary, near: Line, counts: tuple[int, ...]) -> Iterator[Poles]:
    """The spectrum as a sum of so many poles, for each of the `counts`."""
    equations, grid = state.equations, state.equations.grid
    shift = 1j * near.frequency + near.linewidth / 2
    factors = Factors(equations.blocks(shift, _against_a_comb(state)))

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
    overlaps = basis[:STEPS] @ (measure * np.tile(swing.ravel(), 2))
    for count in (min(each, k + 1) for each in counts):
        inverses, modes = np.linalg.eig(hessenberg[:count, :count])
        residues = size * (overlaps[:count] @ modes) * np.linalg.inv(modes)[:, 0] / inverses
        yield Poles(shift - 1 / inverses, residues)


def _highest_peak(poles: Poles, spacing: float) -> Line:
    """Between 0.1 and 1.5 times the level spacing."""
    around = np.sinh(np.linspace(-5, 5, 41))
    omegas = (poles.places.imag + np.outer(around, poles.places.real)).ravel()
    omegas = np.unique(np.append(omegas, np.linspace(0.1, 1.5, 57) * spacing))
    return peak_of(poles.at, omegas[(omegas >= 0.1 * spacing) & (omegas <= 1.5 * spacing)])


def line_of(state: Stationary, guess: Line) -> tuple[Line, Spectrum]:
    """Move the factorisation to the peak that it finds, until the peak stays.

    On a coarse grid it may never stay. The last one is then returned, for a finer grid to judge.
    """
    for _ in range(SHIFTS):
        (poles,) = _pole_sums(state, guess, (STEPS,))
        line = _highest_peak(poles, state.equations.model.spacing)
        centred = abs(line.frequency - guess.frequency) < line.linewidth
        if centred and 1 / 4 < line.linewidth / guess.linewidth < 4:
            break
        guess = line
    return line, poles.at


def spectrum_at(state: Stationary, omegas: Array, near: Line) -> Array:
    """S at any frequencies. Where the poles are not sure, the factorisation is moved there."""
    found, left = np.full(len(omegas), np.nan), np.arange(len(omegas))
    for _ in range(MOST_FACTORISATIONS):
        more, fewer = (
            each.at(omegas[left]) for each in _pole_sums(state, near, (STEPS, STEPS - 6))
        )
        sure = abs(more - fewer) <= 1e-4 * abs(more)
        found[left] = more
        if not len(left := left[~sure]):
            break
        near = Line(float(np.sort(omegas[left])[len(left) // 2]), near.linewidth)
    return found
