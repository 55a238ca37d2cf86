"""Eigenvalues of the generator near iω, by Arnoldi's method on its resolvent.

The later a step comes, the less its error weighs in a converged eigenvector, so its solve may be
rougher. One careful solve then checks each eigenvector.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.packing import pack, unpack
from shuttle_engine.solvers.lindblad.steady.krylov import project_out
from shuttle_engine.solvers.lindblad.steady.resolvent import Resolvent, traces

# An eigenvalue's error, over its distance from iω, is its residual times its condition number.
TOLERANCE = 1e-8  # on that error, as Arnoldi's method estimates it
CHECKED = 1e-6  # on the same, as a careful solve finds it; beyond this, every solve is careful
DOUBTFUL = 1e-5  # beyond this even then, it warns
FINEST = 1e-10  # the residual that the first solves leave
ROUGHEST = 1e-2  # the largest residual that a solve may leave
SPARE = 2  # more are found, roughly, so that none is lost at the edge or from a pair
MOST_STEPS = 400  # and four more for each eigenvalue


class _Mode(NamedTuple):
    value: complex  # of the resolvent
    vector: Array
    condition: float


class _Inverse(NamedTuple):
    """The resolvent on traceless vectors. At ω = 0 it is real, on packed Hermitian blocks."""

    resolvent: Resolvent
    state: Array

    def _blocks(self, vector: Array) -> Array:
        blocks = vector.reshape(self.state.shape)
        blocks = blocks if self.resolvent.omega else unpack(blocks)
        return blocks - traces(blocks).sum() * self.state

    def _vector(self, blocks: Array) -> Array:
        return (blocks if self.resolvent.omega else pack(blocks)).ravel()

    def roughly(self, vector: Array, reduction: float) -> Array:
        return self._vector(self.resolvent.rough_response(self._blocks(vector), reduction))

    def carefully(self, vector: Array, guess: Array | None = None) -> Array:
        if np.iscomplexobj(vector) and not self.resolvent.omega:
            assert guess is not None
            real = self.carefully(vector.real, guess.real)
            return real + 1j * self.carefully(vector.imag, guess.imag)
        if not vector.any():
            return vector
        start = None if guess is None else self._blocks(guess)
        return self._vector(self.resolvent.response(self._blocks(vector), start))

    def errors(self, modes: list[_Mode]) -> Array:
        """What a residual has along the modes before its own does not move its eigenvalue."""
        before, found = np.linalg.qr(np.transpose([mode.vector for mode in modes]))[0].T, []
        for k, (value, vector, condition) in enumerate(modes):
            missed = self.carefully(vector, value * vector) - value * vector
            project_out(before[:k], missed)
            found.append(condition * np.linalg.norm(missed) / abs(value))
        return np.array(found)


def _largest_first(inverses: Array) -> list[int]:
    """Of a conjugate pair, the one whose eigenvalue has the positive frequency comes first."""
    keys = [(-float(f"{abs(each):.10g}"), each.imag) for each in inverses.astype(complex)]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _arnoldi(invert: Callable[[Array, float], Array], start: Array, count: int) -> list[_Mode]:
    """The largest modes, or none. `invert` is told what residual it may leave."""
    most = min(MOST_STEPS + 4 * count, len(start) - 1)
    basis = np.empty((most + 1, len(start)), start.dtype)  # unused rows are free
    hessenberg = np.zeros((most + 1, most), start.dtype)
    basis[0], worst = start / np.linalg.norm(start), 1.0
    for k in range(1, most + 1):
        image = invert(basis[k - 1], min(FINEST / worst, ROUGHEST))
        hessenberg[:k, k - 1] = project_out(basis[:k], image)
        hessenberg[k, k - 1] = length = np.linalg.norm(image)
        basis[k] = image / length
        if k < count + SPARE or k % (1 + k // 50):
            continue
        values, left, right = eig(hessenberg[:k, :k], left=True)
        order = _largest_first(values)[: count + SPARE]
        residuals, wanted = length * abs(right[-1, order] / values[order]), order[:count]
        conditions = 1 / abs((left.conj() * right).sum(axis=0))[wanted]
        worst = float(np.clip((residuals[:count] * conditions).max(), FINEST, 1))
        if worst <= TOLERANCE and residuals.max() <= ROUGHEST:
            vectors = (right[:, wanted].T @ basis[:k]).astype(complex)
            return [*map(_Mode, values[wanted], vectors, conditions)]
    return []


def _largest(inverse: _Inverse, count: int) -> Array:
    size, kind = inverse.state.size, complex if inverse.resolvent.omega else float
    if size <= 4 * (count + SPARE) + 20:  # too small for Arnoldi's method to save anything
        values = np.linalg.eigvals([*map(inverse.carefully, np.eye(size, dtype=kind))])
        return values[_largest_first(values)[:count]]
    start = inverse.roughly(np.random.default_rng(0).standard_normal(size).astype(kind), ROUGHEST)
    modes = _arnoldi(inverse.roughly, start, count)
    if modes and inverse.errors(modes).max() <= CHECKED:
        return np.array([mode.value for mode in modes])
    if not (modes := _arnoldi(lambda vector, _: inverse.carefully(vector), start, count)):
        raise ShuttleError(
            f"The eigenvalues near omega = {inverse.resolvent.omega:g} did not converge. Move "
            "omega nearer to a multiple of the level spacing, or lower count."
        )
    errors = inverse.errors(modes)
    if (doubtful := errors > DOUBTFUL).any():
        warn(
            f"Only the first {doubtful.argmax()} of these eigenvalues are sure. The others are "
            f"so sensitive to rounding that they may be off by {min(errors.max(), 1):.0e} of their "
            "distance from i omega. Lower count, or move omega nearer to them."
        )
    return np.array([mode.value for mode in modes])


def nearest_eigenvalues(generator: Generator, state: Array, count: int, omega: float) -> Array:
    """Every eigenvector but the steady `state` is traceless, so the search stays among those."""
    if count >= state.size:
        raise ShuttleError(
            f"count is {count}, but with {generator.model.levels} levels only {state.size - 1} "
            "eigenvalues are not zero."
        )
    return 1j * omega + 1 / _largest(_Inverse(Resolvent(generator, omega), state), count)
