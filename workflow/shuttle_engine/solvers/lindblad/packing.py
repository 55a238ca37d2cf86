"""A Hermitian ρ as the one real matrix Re ρ + Im ρ.

A real change of basis acts on it as on ρ, and Tr(Oρ) is the plain dot product of two such matrices.
"""

import numpy as np

from shuttle_engine.arrays import Array


def pack(hermitian: Array) -> Array:
    return hermitian.real + hermitian.imag


def unpack(packed: Array) -> Array:
    half = packed / 2
    result = np.empty(packed.shape, np.result_type(half, 1j))
    np.add(half, half.swapaxes(-1, -2), out=result.real)
    np.subtract(half, half.swapaxes(-1, -2), out=result.imag)
    return result
