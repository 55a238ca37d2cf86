"""Eigenvalues of the generator near iω, by Arnoldi's method on its resolvent."""

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.solvers.generator import Generator
from shuttle_engine.solvers.packing import pack, unpack
from shuttle_engine.solvers.steady.resolvent import Resolvent, traces

TOLERANCE = 1e-9
SPARE = 2  # more are found than were asked for, so that none is lost at the edge or from a pair


def nearest_eigenvalues(generator: Generator, state: Array, count: int, omega: float) -> Array:
    """Every eigenvector but the steady `state` is traceless, so the search stays among those."""
    size, resolvent = state.size, Resolvent(generator, omega)
    if count >= size:
        raise ShuttleError(
            f"count is {count}, but with {generator.model.levels} levels only {size - 1} "
            "eigenvalues are not zero."
        )

    def invert(vector: Array) -> Array:
        # At ω = 0 the map is real, on packed Hermitian blocks.
        blocks = vector.reshape(state.shape) if omega else unpack(vector.reshape(state.shape))
        solution = resolvent.response(blocks - traces(blocks).sum() * state)
        return (solution if omega else pack(solution)).ravel()

    kind = complex if omega else float
    if size <= 2 * (count + SPARE) + 20:  # too small for Arnoldi's method to save anything
        inverses = np.linalg.eigvals([*map(invert, np.eye(size, dtype=kind))])
    else:
        start = invert(np.random.default_rng(0).standard_normal(size).astype(kind))
        try:
            inverses = eigs(
                LinearOperator((size, size), invert, dtype=kind),
                count + SPARE,
                v0=start,
                tol=TOLERANCE,
                maxiter=100,
                return_eigenvectors=False,
            )
        except ArpackError:
            raise ShuttleError(
                f"The eigenvalues near omega = {omega:g} did not converge. Move omega nearer to a "
                "multiple of the level spacing, or lower count."
            ) from None
    # Of a conjugate pair, the one with the positive frequency comes first.
    distances = [(-float(f"{abs(each):.10g}"), each.imag) for each in inverses.astype(complex)]
    order = sorted(range(len(inverses)), key=distances.__getitem__)
    return 1j * omega + 1 / inverses[order[:count]]
