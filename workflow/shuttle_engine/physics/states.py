"""States and observables as two oscillator blocks, uncharged and charged: shape (2, L, L)."""

from math import lgamma
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.operators import Operators

MAX_AMPLITUDE = 30.0
_SLACK = 1e-6  # lets through the rounding of a state that a solver returned


def coherent_state(levels: int, amplitude: float) -> Array:
    """The density matrix of the coherent state of `a`, cut and then normalised."""
    amplitude = number("amplitude", amplitude, -MAX_AMPLITUDE, MAX_AMPLITUDE)
    m = np.arange(levels)
    if amplitude == 0:
        return np.diag(m == 0).astype(complex)
    logarithm = m * np.log(abs(amplitude)) - np.array([lgamma(k + 1) for k in m]) / 2
    ket = np.sign(amplitude) ** m * np.exp(logarithm - logarithm.max())
    return np.outer(ket, ket).astype(complex) / (ket @ ket)


def displaced(state: Array, operators: Operators, amplitude: float) -> Array:
    """D ρ D† with D = exp(amplitude (a† - a))."""
    angles, vectors = np.linalg.eigh(1j * amplitude * (operators.a.T - operators.a))
    shift = (vectors * np.exp(-1j * angles)) @ vectors.conj().T
    return shift @ state @ shift.conj().T


def _as_array(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value.full() if hasattr(value, "full") else value, dtype=complex)
    except (TypeError, ValueError):
        raise ShuttleError(f"{name} is {value!r}, but it must be a Qobj or an array.") from None
    if not np.isfinite(array).all():
        raise ShuttleError(f"{name} has entries that are not finite.")
    dims = getattr(value, "dims", [[2]])[0]
    if len(dims) > 1 and dims[0] != 2:
        raise ShuttleError(f"{name} has dims {dims}, but the order is tensor(charge, oscillator).")
    return array


def _as_blocks(name: str, matrix: Array, levels: int, weights: Array) -> Array:
    """Blocks of a Hermitian matrix. One on the oscillator alone enters them with `weights`."""
    if matrix.shape == (levels, levels):
        blocks = weights[:, None, None] * matrix
    elif matrix.shape == (2 * levels, 2 * levels):
        # Coherence between the charges never feeds the blocks, so nothing is lost with it.
        blocks = np.array([matrix[:levels, :levels], matrix[levels:, levels:]])
    elif matrix.shape == (2, levels, levels):
        blocks = matrix
    else:
        raise ShuttleError(
            f"{name} has shape {matrix.shape}, but the model has {levels} levels: give it on the "
            f"oscillator (size {levels}) or on charge ⊗ oscillator (size {2 * levels})."
        )
    if abs(matrix - matrix.conj().swapaxes(-1, -2)).max() > _SLACK * abs(matrix).max():
        raise ShuttleError(f"{name} is not Hermitian. Use its Hermitian part, (A + A†)/2.")
    return blocks


def observable_blocks(name: str, observable: Any, levels: int) -> Array:
    """A user's observable, on the oscillator or on charge ⊗ oscillator."""
    label = f"observables[{name!r}]"
    return _as_blocks(label, _as_array(label, observable), levels, np.ones(2))


def initial_blocks(levels: int, initial: Any, amplitude: float, charge: int = 0) -> Array:
    """The state to start from. One on the oscillator alone is given this `charge`."""
    if initial is None:
        initial = coherent_state(levels, amplitude)
    elif amplitude != 0:
        raise ShuttleError(f"amplitude is {amplitude} and initial is given too. Pass one of them.")
    state = _as_array("initial", initial)
    if state.ndim == 1 or state.shape[1:] == (1,):
        state = np.outer(state, state.conj())
    blocks = _as_blocks("initial", state, levels, np.eye(2)[charge])
    trace = np.einsum("nii->", blocks).real
    if abs(trace - 1) > _SLACK:
        raise ShuttleError(f"initial has trace {trace:.7g}, but a state has trace 1. Normalise it.")
    if np.linalg.eigvalsh(blocks).min() < -_SLACK:
        raise ShuttleError("initial has a negative eigenvalue, so it is not a state.")
    return blocks / trace
