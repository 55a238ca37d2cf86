"""The model and its states as QuTiP objects, on the space charge ⊗ oscillator."""

from typing import NamedTuple

import numpy as np
import qutip

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import (
    Jump,
    cold_bath,
    hamiltonian,
    hot_friction,
    johnson_jump,
    ratchet,
    tunnelling_jumps,
)
from shuttle_engine.physics.observables import named_operators
from shuttle_engine.physics.operators import operators_for
from shuttle_engine.physics.parameters import Parameters


class QutipModel(NamedTuple):
    """The model on the space charge ⊗ oscillator. `Model.to_qutip` gives the order."""

    hamiltonian: qutip.Qobj
    monitored: list[qutip.Qobj]
    unmonitored: list[qutip.Qobj]


class QutipOperators(NamedTuple):
    x: qutip.Qobj
    p: qutip.Qobj
    phonons: qutip.Qobj
    charge: qutip.Qobj


def _dense(matrix: Array) -> qutip.Qobj:
    """Built by NumPy, as QuTiP's sparse arithmetic drops entries below 1e-14 in any units."""
    return qutip.Qobj(matrix, dims=2 * [[2, len(matrix) // 2]])


def _operator(jump: Jump) -> qutip.Qobj:
    return _dense(np.kron(np.outer(np.eye(2)[jump.after], np.eye(2)[jump.before]), jump.matrix))


def qutip_model(model: Parameters) -> QutipModel:
    """The operators in sparse form, without which QuTiP builds a dense Liouvillian."""
    operators = operators_for(model, None)
    ladders = cold_bath(model, operators) + (ratchet(model, operators) if model.kappa_load else [])
    baths = [_operator(johnson_jump(model, operators))]
    baths += [_dense(np.kron(np.eye(2), matrix)) for matrix in ladders]
    baths += [_operator(hot_friction(model, operators))] * bool(model.kappa_hot)
    quartic = model.duffing / 4 * np.linalg.matrix_power(operators.x, 4)
    return QutipModel(
        hamiltonian=qutip_operator(hamiltonian(model, operators) + quartic).to("csr"),
        monitored=[_operator(jump).to("csr") for jump in tunnelling_jumps(model, operators)],
        unmonitored=[bath.to("csr") for bath in baths],
    )


def qutip_operators(model: Parameters) -> QutipOperators:
    named = named_operators(operators_for(model, None))
    return QutipOperators(**{name: qutip_operator(blocks) for name, blocks in named.items()})


def qutip_operator(blocks: Array) -> qutip.Qobj:
    """The state or observable with these uncharged and charged blocks."""
    return _dense(np.kron(np.diag([1, 0]), blocks[0]) + np.kron(np.diag([0, 1]), blocks[1]))
