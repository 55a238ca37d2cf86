"""An approximate inverse of the generator, in up to three stages.

Each stage solves one part of the physics exactly, on the residual that the stages before it left.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy.linalg import lapack, schur

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import Jump, bath_jumps, hamiltonian, tunnelling_jumps
from shuttle_engine.solvers.lindblad.generator import Generator, rotation_rates

Map: TypeAlias = Callable[[Array], Array]
Preconditioner: TypeAlias = Callable[[Array, Map], Array]  # of a target, and the exact operator

SECULAR_REACH = 3  # X_mn falls as (m-n)^-2, so longer hops between levels hardly matter
ALTERNATING_SHIFT = 8.0  # a rate between those of A and B; 4 to 16 work about as well
SYLVESTER_BLOCK = 32
BAND_SIDES = 2  # diagonals of ρ on each side of the resonant one
BAND_REACH = 8  # levels
FAINT = 1e-3  # an amplitude beyond that reach, relative to the largest
LIGHTEST = 1e-6  # the band's pivoting would swamp a lighter block with the other's rounding
SLOW_RATE = 1.5  # below this tunnelling rate, the Sylvester stage is the better second one
STIFF_RATE = 1e3  # above this tunnelling rate, the Sylvester stage repays its cost


def _jumps(generator: Generator) -> list[Jump]:
    """The Lindblad operators, with each charge replaced by the index of its block."""
    model, operators, charges = generator.model, generator.operators, generator.charges
    return [
        Jump(charges.index(jump.before), charges.index(jump.after), jump.matrix)
        for jump in (*tunnelling_jumps(model, operators), *bath_jumps(model, operators))
        if jump.before in charges and jump.after in charges and jump.matrix.any()
    ]


def _drifts(generator: Generator, jumps: list[Jump]) -> list[Array]:
    """G = -iH - ΣJ†J/2 in each block."""
    energies = generator.select(hamiltonian(generator.model, generator.operators))
    return [
        -1j * energy
        - sum(each.matrix.T @ each.matrix for each in jumps if each.before == block) / 2
        for block, energy in enumerate(energies)
    ]


def secular_inverse(generator: Generator, shift: complex) -> Map:
    """Invert the terms that keep m - n. Ordered by diagonals of ρ, they form one banded matrix."""
    blocks, levels, _ = generator.shape
    rows, columns = np.indices((levels, levels)).reshape(2, -1)
    order = np.lexsort((rows, rows - columns))
    width = blocks * (SECULAR_REACH + 1) - 1
    banded = np.zeros((3 * width + 1, blocks * levels**2), dtype=complex, order="F")

    def couple(before: int, after: int, hop: int, rates: Array) -> None:
        banded[2 * width + blocks * hop + after - before, before::blocks] += rates.ravel()[order]

    for block in range(blocks):
        couple(block, block, 0, -1j * rotation_rates(generator.model) - shift)
    for before, after, matrix in _jumps(generator):
        loss = (matrix**2).sum(axis=0)
        couple(before, before, 0, -(loss[:, None] + loss) / 2)
        reach = min(SECULAR_REACH, levels - 1)
        for hop in range(-reach, reach + 1):
            amplitude = np.pad(np.diagonal(matrix, -hop), (max(-hop, 0), max(hop, 0)))
            couple(before, after, hop, np.outer(amplitude, amplitude))
    factors, pivots, _ = lapack.zgbtrf(banded, width, width, overwrite_ab=True)

    def solve(residual: Array) -> Array:
        ordered = residual.reshape(blocks, -1)[:, order].T.ravel()
        solution = np.empty((blocks, levels**2), dtype=complex)
        solved, _ = lapack.zgbtrs(factors, width, width, ordered, pivots)
        solution[:, order] = solved.reshape(-1, blocks).T
        return solution.reshape(generator.shape)

    return solve


def _band_terms(generator: Generator) -> Iterator[tuple[int, int, Array, Array]]:
    """The generator as a sum of maps ρ → AρBᵀ: the blocks before and after, A and B."""
    jumps, one = _jumps(generator), np.eye(generator.model.levels)
    for block, drift in enumerate(_drifts(generator, jumps)):
        yield from [(block, block, drift, one), (block, block, one, drift.conj())]
    for before, after, matrix in jumps:
        yield before, after, matrix, matrix


def _is_narrow(generator: Generator) -> bool:
    """Whether no jump, and no force, reaches further than BAND_REACH levels."""
    return all(
        abs(np.triu(matrix, BAND_REACH + 1)).max() <= FAINT * abs(np.triu(matrix, 1)).max() + 1e-14
        for matrix in (generator.operators.x, *(jump.matrix for jump in _jumps(generator)))
    )


def band_inverse(generator: Generator, shift: complex) -> Map:
    """Invert all terms among the diagonals of ρ that are nearest to resonance.

    A weak field damps in second order, through the neighbouring diagonals. Where that outweighs κ,
    as in a nanotube, the secular terms alone give the slow modes the wrong rates.
    """
    blocks, levels, _ = generator.shape
    rows, columns = np.indices((levels, levels)).reshape(2, -1)
    resonant = np.clip(round(-shift.imag / generator.model.spacing), 1 - levels, levels - 1)
    kept = abs(rows - columns - resonant) <= BAND_SIDES
    rows, columns, size = rows[kept], columns[kept], kept.sum()
    reach = min((2 * BAND_SIDES + 1) * (BAND_REACH + 1), size - 1)
    to, source = np.arange(size) + np.arange(-reach, reach + 1)[:, None], np.arange(size)
    inside, to, width = (to >= 0) & (to < size), to.clip(0, size - 1), blocks * (reach + 1) - 1
    banded = np.zeros((3 * width + 1, blocks * size), dtype=complex, order="F")
    banded[2 * width] = -shift
    for before, after, left, right in _band_terms(generator):
        places = 2 * width + blocks * np.arange(-reach, reach + 1) + after - before
        elements = left[rows[to], rows[source]] * right[columns[to], columns[source]]
        banded[places, before::blocks] += inside * elements
    factors, pivots, _ = lapack.zgbtrf(banded, width, width, overwrite_ab=True)

    def solve(residual: Array) -> Array:
        ordered, solution = residual[:, rows, columns].T.ravel(), np.zeros_like(residual)
        solved, _ = lapack.zgbtrs(factors, width, width, ordered, pivots)
        solution[:, rows, columns] = solved.reshape(-1, blocks).T
        return solution

    return solve


def _sylvester(left: Array, right: Array, target: Array) -> Array:
    """X in left X + X right† = target, for upper triangles.

    LAPACK's solver works element by element, so this halves the problem with products first.
    """
    rows, columns = target.shape
    if max(rows, columns) <= SYLVESTER_BLOCK:
        solved, scale, _ = lapack.ztrsyl(left, right, target, tranb="C")
        return solved / scale
    if rows < columns:
        return _sylvester(right, left, target.conj().T).conj().T
    half = rows // 2
    lower = _sylvester(left[half:, half:], right, target[half:])
    upper = _sylvester(left[:half, :half], right, target[:half] - left[:half, half:] @ lower)
    return np.vstack([upper, lower])


def no_jump_inverse(generator: Generator, shift: complex) -> Map:
    """Solve Gρ + ρG† - shift ρ = r in each block."""
    forms = []
    for drift in _drifts(generator, _jumps(generator)):
        # G is far from normal: its eigenvectors are useless, and its Schur form is stable.
        triangle, vectors = schur(drift, output="complex")
        forms.append((triangle - shift * np.eye(len(drift)), triangle, vectors))

    def solve(residual: Array) -> Array:
        solution = np.empty_like(residual)
        for block, (left, right, vectors) in enumerate(forms):
            rotated = vectors.conj().T @ residual[block] @ vectors
            solution[block] = vectors @ _sylvester(left, right, rotated) @ vectors.conj().T
        return solution

    return solve


def alternating_inverse(generator: Generator, shift: complex) -> Map:
    """(A + B)⁻¹ ≈ -2σ (σ - B)⁻¹ (σ - A)⁻¹: one sweep of the alternating-direction method."""
    sigma = ALTERNATING_SHIFT
    inverse_a = -2 * sigma / (sigma + shift - generator.part_a[0])
    shifted = sigma * np.eye(len(generator.charges)) - generator.part_b.transpose(2, 3, 0, 1)
    inverse_b = np.ascontiguousarray(np.linalg.inv(shifted).transpose(2, 3, 0, 1))
    return lambda residual: generator.in_position_basis(
        inverse_b, inverse_a * residual, hermitian=not shift
    )


def _in_turn(*stages: Map) -> Preconditioner:
    def solve(target: Array, operator: Map) -> Array:
        solution = stages[0](target)
        for stage in stages[1:]:
            solution += stage(target - operator(solution))
        return solution

    return solve


def preconditioners(
    generator: Generator, omega: float, lightest: float
) -> Iterator[Preconditioner]:
    """Approximate inverses of the generator less iω, the most promising first.

    `lightest` is about the weight of the lighter block.
    """
    model, kappa = generator.model, generator.damping
    shift = kappa / 50 + 1j * omega

    @cache
    def no_jump() -> Map:
        return no_jump_inverse(generator, kappa + 1j * omega)

    @cache
    def stages() -> tuple[Map, Map]:
        return secular_inverse(generator, shift), alternating_inverse(generator, 1j * omega)

    # A shuttle that a field drives, and no noise, is far from secular.
    coherent = model.field and model.gamma < kappa and len(generator.charges) == 2
    if coherent and lightest > LIGHTEST and _is_narrow(generator):
        band, slow = band_inverse(generator, shift), model.log_fastest_rate <= np.log(SLOW_RATE)
        yield _in_turn(band, no_jump()) if slow else _in_turn(band, *stages())
    if coherent:
        yield _in_turn(no_jump())
    secular, alternating = stages()
    if model.log_fastest_rate <= np.log(STIFF_RATE):
        yield _in_turn(secular, alternating)
    yield _in_turn(secular, no_jump(), alternating)
