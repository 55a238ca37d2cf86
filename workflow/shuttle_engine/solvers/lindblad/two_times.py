"""What the functions of two times share: their delays, and the fluctuations δa = a - ⟨a⟩."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.observables import named_operators
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.inputs import any_operator
from shuttle_engine.solvers.lindblad.steady.resolvent import traces


def delays_of(times: ArrayLike) -> Array:
    delays = real_list("times", times, "times")
    if (delays < 0).any():
        raise ShuttleError(f"times has {delays.min():g}, but a delay cannot be negative.")
    return delays


def fluctuations(generator: Generator, state: Array, **operators: Any) -> list[Array]:
    """The blocks of δa for each operator."""
    named = named_operators(generator.operators)
    found = [any_operator(name, operator, named) for name, operator in operators.items()]
    if all(each.coherent for each in found):
        raise ShuttleError(
            f"{' and '.join(operators)} would probe coherence between the charges, but the solvers "
            "keep only the uncharged and the charged block. Use Model.to_qutip()."
        )
    one = np.eye(generator.model.levels)
    return [each.blocks - traces(each.blocks @ state).sum() * one for each in found]


def hermitian_parts(blocks: Array) -> list[Array]:
    """H and K in H + iK."""
    mirrored = blocks.conj().swapaxes(1, 2)
    return [(blocks + mirrored) / 2, (blocks - mirrored) / 2j]


def is_hermitian(blocks: Array) -> bool:
    return bool(abs(hermitian_parts(blocks)[1]).max() <= 1e-13 * abs(blocks).max())
