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
from shuttle_engine.solvers.generator import Generator, rotation_rates

Map: TypeAlias = Callable[[Array], Array]
Preconditioner: TypeAlias = Callable[[Array, Map], Array]  # of a target, and the exact operator

SECULAR_REACH = 3  # X_mn falls as (m-n)^-2, so longer hops between levels hardly matter
ALTERNATING_SHIFT = 8.0  # a rate between those of A and B; 4 to 16 work about as well
SYLVESTER_BLOCK = 32
STIFF_RATE = 1e3  # above this tunnelling rate, the Sylvester stage repays its cost


def _jumps(generator: Generator) -> list[Jump]:
    """The Lindblad operators, with each charge replaced by the index of its block."""
    model, operators, charges = generator.model, generator.operators, generator.charges
    return [
        Jump(charges.index(jump.before), charges.index(jump.after), jump.matrix)
        for jump in (*tunnelling_jumps(model, operators), *bath_jumps(model, operators))
        if jump.before in charges and jump.after in charges and jump.matrix.any()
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
    """Solve Gρ + ρG† - shift ρ = r in each block, with G = -iH - ΣJ†J/2."""
    jumps = _jumps(generator)
    forms = []
    for block, energy in enumerate(
        generator.select(hamiltonian(generator.model, generator.operators))
    ):
        loss = sum(jump.matrix.T @ jump.matrix for jump in jumps if jump.before == block)
        # G is far from normal: its eigenvectors are useless, and its Schur form is stable.
        triangle, vectors = schur(-1j * energy - loss / 2, output="complex")
        forms.append((triangle - shift * np.eye(len(energy)), triangle, vectors))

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


def preconditioners(generator: Generator, omega: float) -> Iterator[Preconditioner]:
    """Approximate inverses of the generator less iω, the most promising first."""
    model, kappa = generator.model, generator.damping

    @cache
    def no_jump() -> Map:
        return no_jump_inverse(generator, kappa + 1j * omega)

    # A shuttle that a field drives, and no noise, is far from secular.
    coherent = model.field and model.gamma < kappa and len(generator.charges) == 2
    if coherent:
        yield _in_turn(no_jump())
    secular = secular_inverse(generator, kappa / 50 + 1j * omega)
    alternating = alternating_inverse(generator, 1j * omega)
    if model.log_fastest_rate <= np.log(STIFF_RATE):
        yield _in_turn(secular, alternating)
    yield _in_turn(secular, no_jump(), alternating)
