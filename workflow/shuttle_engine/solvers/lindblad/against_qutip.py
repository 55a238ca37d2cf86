"""The same model solved by our solvers and by QuTiP's."""

import qutip

from shuttle_engine.physics.export import qutip_operator
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import master_observables
from shuttle_engine.physics.operators import Operators, operators_for
from shuttle_engine.solvers.lindblad.evolution.solve import solve_evolution
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.solvers.shared.progress import solving

QUANTITIES = ("x", "p", "charge", "phonons", "current", "control", "power_quantum", "power_viscous")


def _compare(
    ours: dict[str, float], state: qutip.Qobj, model: Model, operators: Operators
) -> dict[str, tuple[float, float]]:
    observables = master_observables(model, operators_for(model, operators))
    return {
        q: (ours[q], qutip.expect(qutip_operator(observables[q]), state).real) for q in QUANTITIES
    }


def steady_pairs(model: Model, operators: Operators) -> dict[str, tuple[float, float]]:
    """Each steady quantity, as we find it and as `qutip.steadystate` does."""
    ours = solve_steady(model, fano=False, operators=operators)
    with solving("QuTiP steady state"):
        hamiltonian, monitored, unmonitored = model.to_qutip()
        state = qutip.steadystate(hamiltonian, monitored + unmonitored)
    return _compare(ours.values, state, model, operators)


def evolved_pairs(
    model: Model, amplitude: float, cycles: float, operators: Operators
) -> dict[str, tuple[float, float]]:
    """Each quantity after `cycles`, as we find it and as QuTiP's Liouvillian gives it."""
    ket = qutip.coherent(model.levels, amplitude, method="analytic").unit()
    ours = solve_evolution(model, cycles, initial=ket, operators=operators)
    with solving("QuTiP evolution"):
        hamiltonian, monitored, unmonitored = model.to_qutip()
        # An exponential, unlike an integrator, does not stall on the user's stiffest rates.
        propagator = (qutip.liouvillian(hamiltonian, monitored + unmonitored) * ours.t[-1]).expm()
        state = propagator(qutip.tensor(qutip.basis(2, 0), ket).proj())
    return _compare({q: ours[q][-1] for q in QUANTITIES}, state, model, operators)
