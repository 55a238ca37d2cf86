"""The model and its states as QuTiP objects, on the space charge ⊗ oscillator."""

import qutip

from shuttle_engine.arrays import Array
from shuttle_engine.physics.model import Model, QutipModel
from shuttle_engine.physics.operators import (
    Jump,
    cold_bath,
    half_harmonic,
    johnson_jump,
    tunnelling_jumps,
)


def _operator(jump: Jump) -> qutip.Qobj:
    return qutip.tensor(qutip.projection(2, jump.after, jump.before), qutip.Qobj(jump.matrix))


def _on_oscillator(matrix: Array) -> qutip.Qobj:
    return qutip.tensor(qutip.qeye(2), qutip.Qobj(matrix))


def qutip_model(model: Model) -> QutipModel:
    """The operators in sparse form, without which QuTiP builds a dense Liouvillian."""
    operators = half_harmonic(model.levels)
    baths = [_operator(johnson_jump(model, operators))]
    baths += [_on_oscillator(matrix) for matrix in cold_bath(model, operators)]
    return QutipModel(
        hamiltonian=_on_oscillator(2 * operators.number).to("csr"),
        monitored=[_operator(jump).to("csr") for jump in tunnelling_jumps(model, operators)],
        unmonitored=[bath.to("csr") for bath in baths],
    )


def qutip_operator(blocks: Array) -> qutip.Qobj:
    """The state or observable with these uncharged and charged blocks."""
    return (_operator(Jump(0, 0, blocks[0])) + _operator(Jump(1, 1, blocks[1]))).to("dense")
