"""Tr[a (iω - 𝓛)⁻¹ σ] at many frequencies, from solves at a few of them.

The solutions at the chosen frequencies span a space in which every other one is sought by least
squares. The next solve is at the frequency that it serves worst, and starts from its answer.
"""

import numpy as np
from scipy.linalg import blas, lapack

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.resolvent import Resolvent
from shuttle_engine.solvers.shared.progress import progress

RESIDUAL = 1e-5  # relative; the space must serve every frequency this well
TOLERANCE = 3e-8  # on what one more solve changes at any frequency, relative to the peak
AGREEMENTS = 2  # so many solves in a row must meet it
SPACE_BYTES = 2e8


def _solution(generator: Generator, source: Array, omega: float, start: Array | None) -> Array:
    resolvent = Resolvent(generator, omega)
    if omega:
        return resolvent.response(-source, start)
    mirrored = source.conj().swapaxes(1, 2)
    real, imaginary = (source + mirrored) / 2, (source - mirrored) / 2j
    return -resolvent.response(real) - 1j * resolvent.response(imaginary)


class _Space:
    """Orthonormal directions V, with σ, V and 𝓛V as columns in one orthonormal frame."""

    def __init__(self, generator: Generator, observable: Array, source: Array) -> None:
        self.generator, self.row = generator, observable.swapaxes(1, 2).ravel()
        self.frame: list[Array] = []
        self.directions: list[Array] = []
        self.columns = [self._extend(self.frame, source.ravel())]

    @staticmethod
    def _extend(basis: list[Array], vector: Array) -> Array:
        """The coordinates of a vector, once the basis has grown to hold it."""
        left, weights = vector.astype(complex), np.zeros(len(basis) + 1, complex)
        for _ in range(2):  # twice, for rounding
            for k, each in enumerate(basis):
                weights[k] += (overlap := np.vdot(each, left))
                left = blas.zaxpy(each, left, a=-overlap)
        weights[-1] = np.linalg.norm(left)
        basis.append(
            left / weights[-1] if abs(weights[-1]) > 1e-14 * abs(weights).max() else 0 * left
        )
        return weights

    def add(self, solution: Array) -> None:
        self._extend(self.directions, solution.ravel())
        image = self.generator(self.directions[-1].reshape(solution.shape))
        self.columns += [self._extend(self.frame, v) for v in (self.directions[-1], image.ravel())]

    def _fit(self, omegas: Array) -> tuple[Array, Array]:
        """The best mixture of the directions at each frequency, and its relative residual."""
        table = np.zeros((len(self.frame),) * 2, complex, order="F")
        for k, column in enumerate(self.columns):
            table[: k + 1, k] = column
        used = np.flatnonzero(table[:, 1::2].any(axis=0))
        source, plain, image = table[:, 0], table[:, 1::2][:, used], table[:, 2::2][:, used]
        weights = np.zeros((len(omegas), len(self.directions)), complex)
        size, residuals = len(used), np.empty(len(omegas))
        for k, omega in enumerate(omegas):
            # With σ as a last column, R alone holds the fit and its residual, and Q is not needed.
            triangle = lapack.zgeqrf(np.column_stack([1j * omega * plain - image, source]))[0]
            weights[k, used] = blas.ztrsv(triangle[:size, :size], triangle[:size, size])
            residuals[k] = abs(triangle[size, size])
        return weights, residuals / np.linalg.norm(source)

    def predict(self, omegas: Array) -> tuple[Array, Array]:
        """The trace at each frequency, and the relative residual of the solution behind it."""
        weights, residuals = self._fit(omegas)
        return weights @ [self.row @ each for each in self.directions], residuals

    def guess(self, omega: float) -> Array | None:
        if not self.directions:
            return None
        (weights,), _ = self._fit(np.array([omega]))
        return np.reshape(weights @ np.array(self.directions), self.generator.shape)


def transform(generator: Generator, observable: Array, source: Array, omegas: Array) -> Array:
    """∫ exp(-iωt) Tr[a exp(𝓛t) σ] dt over t > 0, for a traceless σ."""
    distinct, places = np.unique(omegas, return_inverse=True)
    values, waiting = np.zeros(len(distinct), complex), np.arange(len(distinct))
    if not source.any():
        return values[places]
    space, worst, agreed = _Space(generator, observable, source), 0, 0
    room = int(np.clip(SPACE_BYTES / (3 * source.nbytes), 8, 120))
    with progress("spectrum", None, "solve") as advance:
        while len(waiting) and agreed < AGREEMENTS:
            index = waiting[worst]
            solution = _solution(generator, source, distinct[index], space.guess(distinct[index]))
            before, values[index] = values.copy(), space.row @ solution.ravel()
            waiting = np.delete(waiting, worst)
            if len(space.directions) == room:
                space, agreed = _Space(generator, observable, source), 0
            space.add(solution)
            values[waiting], residuals = space.predict(distinct[waiting])
            still = abs(values - before).max() <= TOLERANCE * abs(values).max()
            agreed = agreed + 1 if still and residuals.max(initial=0) <= RESIDUAL else 0
            worst = int(residuals.argmax()) if len(waiting) else 0
            advance(1)
    return values[places]
