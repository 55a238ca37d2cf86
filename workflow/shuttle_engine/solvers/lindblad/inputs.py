"""A user's states and observables, as two oscillator blocks, uncharged and charged.

Coherence between the charges never feeds the blocks. So a state may have some, or an observable,
and the means are still exact. Only where both have it would a mean be wrong.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, ShuttleError, number, warn
from shuttle_engine.physics.states import MAX_AMPLITUDE, coherent_state, weight_beyond

_SLACK = 1e-6  # lets through the rounding of a state that a solver returned
_ROUNDING = 1e-12  # relative to the largest entry
MOST_WEIGHT_CUT = 0.01


class Blocks(NamedTuple):
    """`blocks` has shape (2, L, L). `coherent` says whether there was anything between them."""

    blocks: Array
    coherent: bool


def _require_dims(name: str, dims: list[Any], levels: int) -> None:
    rows, columns = dims
    if rows in ([levels], [2, levels]) and (columns == rows or all(n == 1 for n in columns)):
        return
    raise ShuttleError(
        f"{name} has dims {dims}, but the model has {levels} levels: give a ket or an operator on "
        f"the oscillator, [{levels}], or on both, [2, {levels}]; the order is tensor(charge, "
        "oscillator)."
    )


def _as_array(name: str, value: Any, levels: int) -> Array:
    dense = value
    if hasattr(value, "model") and hasattr(value, "state"):  # a result
        dense = value.state
    elif hasattr(value, "full"):  # a Qobj
        _require_dims(name, value.dims, levels)
        dense = value.full()
    elif hasattr(value, "toarray"):  # a sparse matrix of SciPy's
        dense = value.toarray()
    try:
        array = np.asarray(dense, dtype=complex)
    except (TypeError, ValueError):
        raise ShuttleError(f"{name} is {value!r}, but it must be a Qobj or an array.") from None
    if not np.isfinite(array).all() or np.ma.is_masked(value):
        raise ShuttleError(f"{name} has entries that are masked or not finite.")
    return array


def _as_blocks(
    name: str, matrix: Array, levels: int, weights: Array, hermitian: bool = True
) -> Blocks:
    """Blocks of a matrix. One on the oscillator alone enters them with `weights`."""
    between = 0.0
    if matrix.shape == (levels, levels):
        blocks = weights[:, None, None] * matrix
    elif matrix.shape == (2 * levels, 2 * levels):
        blocks = np.array([matrix[:levels, :levels], matrix[levels:, levels:]])
        between = max(abs(matrix[:levels, levels:]).max(), abs(matrix[levels:, :levels]).max())
    elif matrix.shape == (2, levels, levels):
        blocks = matrix
    else:
        raise ShuttleError(
            f"{name} has shape {matrix.shape}, but the model has {levels} levels: give it on the "
            f"oscillator (size {levels}) or on charge ⊗ oscillator (size {2 * levels})."
        )
    if (
        hermitian
        and abs(matrix - matrix.conj().swapaxes(-1, -2)).max() > _SLACK * abs(matrix).max()
    ):
        raise ShuttleError(f"{name} is not Hermitian. Use its Hermitian part, (A + A†)/2.")
    return Blocks(blocks, bool(between > _ROUNDING * abs(matrix).max()))


def as_own_size(initial: Any) -> Array:
    """The blocks of a state, at its own number of levels. A plain array is of the oscillator."""
    shape = (
        initial.dims[0]
        if hasattr(initial, "dims")
        else np.shape(getattr(initial, "state", initial))[-2:][:1]
    )
    if not len(shape):
        raise ShuttleError(f"initial is {initial!r}, but it must be a Qobj or an array.")
    return initial_state(shape[-1], initial, 0).blocks


def padded(blocks: Array, levels: int) -> Array:
    """The same state among more levels."""
    spare = levels - blocks.shape[-1]
    return np.pad(blocks, ((0, 0), (0, spare), (0, spare)))


def any_operator(name: str, operator: Any, named: Mapping[str, Array]) -> Blocks:
    """One of the `named` operators, or a matrix that need not be Hermitian."""
    if isinstance(operator, str):
        if operator not in named:
            raise ShuttleError(
                f"{name} is {operator!r}, which is unknown; choose from {', '.join(named)}, or "
                "give an operator."
            )
        return Blocks(named[operator], False)
    levels = len(named["x"][0])
    return _as_blocks(name, _as_array(name, operator, levels), levels, np.ones(2), hermitian=False)


def initial_state(levels: int, initial: Any, amplitude: float, charge: int = 0) -> Blocks:
    """The state to start from. One on the oscillator alone is given this `charge`."""
    amplitude = number("amplitude", amplitude, -MAX_AMPLITUDE, MAX_AMPLITUDE)
    if initial is None:
        if (lost := weight_beyond(levels, amplitude)) > MOST_WEIGHT_CUT:
            warn(
                f"amplitude is {amplitude:g}, and {lost:.0%} of that state lies above the model's "
                f"{levels} levels. The run starts from the rest. Raise levels.",
                CutoffWarning,
            )
        initial = coherent_state(levels, amplitude)
    elif amplitude != 0:
        raise ShuttleError(f"amplitude is {amplitude} and initial is given too. Pass one of them.")
    state = _as_array("initial", initial, levels)
    if state.ndim == 1 or state.shape[1:] == (1,):
        state = np.outer(state, state.conj())
    blocks, coherent = _as_blocks("initial", state, levels, np.eye(2)[charge])
    trace = np.einsum("nii->", blocks).real
    if abs(trace - 1) > _SLACK:
        raise ShuttleError(f"initial has trace {trace:.7g}, but a state has trace 1. Normalise it.")
    if np.linalg.eigvalsh(state).min() < -_SLACK:
        raise ShuttleError("initial has a negative eigenvalue, so it is not a state.")
    return Blocks(blocks / trace, coherent)


def user_observables(
    observables: Mapping[str, Any] | None,
    levels: int,
    reserved: Iterable[str],
    start: Blocks | None = None,
) -> dict[str, Array]:
    """The blocks of each observable, whose name must differ from those of the result itself."""
    if observables is None:
        return {}
    if not isinstance(observables, Mapping):
        raise ShuttleError("observables must map names to operators, as in {'parity': P}.")
    taken, found = set(reserved), {}
    for name, operator in observables.items():
        if not isinstance(name, str):
            raise ShuttleError(f"observables has the name {name!r}, but a name must be a string.")
        if name in taken:
            raise ShuttleError(
                f"observables has {name!r}, a built-in column or field. Choose another name."
            )
        label = f"observables[{name!r}]"
        matrix = _as_array(label, operator, levels)
        found[name], coherent = _as_blocks(label, matrix, levels, np.ones(2))
        if coherent and start is not None and start.coherent:
            raise ShuttleError(
                f"{label} measures coherence between the charges, and initial has some, but the "
                "solvers keep only the uncharged and the charged block. Use Model.to_qutip()."
            )
    return found
