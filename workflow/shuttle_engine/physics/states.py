"""States of the oscillator."""

from math import lgamma

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.operators import Operators

MAX_AMPLITUDE = 30.0


def _log_coherent_ket(levels: int, amplitude: float) -> Array:
    m = np.arange(levels)
    factorials = np.array([lgamma(k + 1) for k in m])
    return m * np.log(abs(amplitude)) - factorials / 2 - amplitude**2 / 2


def weight_beyond(levels: int, amplitude: float) -> float:
    """The share of a coherent state that lies above the cutoff."""
    return float(1 - np.exp(2 * _log_coherent_ket(levels, amplitude)).sum()) if amplitude else 0.0


def coherent_state(levels: int, amplitude: float) -> Array:
    """The density matrix of the coherent state of `a`, cut and then normalised."""
    m = np.arange(levels)
    if amplitude == 0:
        return np.diag(m == 0).astype(complex)
    logarithm = _log_coherent_ket(levels, amplitude)
    ket = np.sign(amplitude) ** m * np.exp(logarithm - logarithm.max())
    return np.outer(ket, ket).astype(complex) / (ket @ ket)


def displaced(state: Array, operators: Operators, amplitude: float) -> Array:
    """D ρ D† with D = exp(amplitude (a† - a))."""
    angles, vectors = np.linalg.eigh(1j * amplitude * (operators.a.T - operators.a))
    shift = (vectors * np.exp(-1j * angles)) @ vectors.conj().T
    return shift @ state @ shift.conj().T
