"""What is measured on a state. Each linear quantity is a pair of blocks, shape (2, L, L)."""

from collections.abc import Iterable

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import (
    Jump,
    bath_jumps,
    by_charge,
    channel_heating,
    damping_jumps,
    electron_entropy,
    electron_heat,
    hamiltonian,
    hot_friction,
    kick_heating,
    lead_couplings,
    ratchet,
    tunnelling_jumps,
    tunnelling_rates,
)
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.parameters import Parameters


def adjoint_dissipator(jump: Array, observable: Array) -> Array:
    """D†[O]A = O†AO - (O†OA + AO†O)/2, for a real O."""
    loss = jump.T @ jump
    return jump.T @ observable @ jump - (loss @ observable + observable @ loss) / 2


def force(model: Parameters, operators: Operators) -> Array:
    """The force on the work sink, F = -2κ D†[a]p, close to κp."""
    return -2 * model.kappa * adjoint_dissipator(operators.a, operators.p)


def velocity(model: Parameters, operators: Operators) -> Array:
    """The rate at which ⟨x⟩ drifts between measurements: p, and the pull of the damping."""
    drift = operators.p + sum(
        adjoint_dissipator(jump, operators.x) for jump in damping_jumps(model, operators)
    )
    friction = adjoint_dissipator(hot_friction(model, operators).matrix, operators.x)
    return np.array([drift, drift + friction])


def named_operators(operators: Operators) -> dict[str, Array]:
    """The operators that a user may give by name."""
    matrices = {"x": operators.x, "p": operators.p, "phonons": operators.number}
    charge = np.arange(2.0)[:, None, None] * np.eye(operators.levels)
    return {name: both_charges(matrix) for name, matrix in matrices.items()} | {"charge": charge}


def second_moments(model: Parameters, operators: Operators) -> tuple[Array, Array]:
    """x², and p² less its ground-state value. In a parabola, x² = 2H - p² at any cutoff."""
    ground = model.shape.ground_p_squared * np.eye(operators.levels)
    x_squared = 2 * (model.spacing * operators.number + ground) - operators.p_squared
    if not model.shape.is_parabola:
        x_squared = operators.x @ operators.x
    return x_squared, operators.p_squared - ground


def lead_entropy(model: Parameters, operators: Operators) -> Array:
    """The rate at which the leads gain entropy."""
    flows = by_charge(electron_entropy(model, operators.position_basis[0]))
    return np.array([*map(operators.of_position, flows)])


def lead_heats(model: Parameters, operators: Operators) -> tuple[Array, Array]:
    """The heat that the source and the drain each give: their electrons' energy, and the kicks."""
    x = operators.position_basis[0]
    flows = np.array(
        [
            *map(
                operators.of_position,
                tunnelling_rates(model, x) * electron_heat(model, x) + channel_heating(model, x),
            )
        ]
    )
    return flows[:2], flows[2:]


def load_power(model: Parameters, operators: Operators) -> Array:
    """w times the net rate of the ratchet's jumps: w κ_L(N - n_L), but for the top level."""
    up, down = ratchet(model, operators)
    return model.lift * (up.T @ up - down.T @ down)


def top_levels(levels: int) -> Array:
    """The projector on the highest tenth of the levels, whose population betrays the cutoff."""
    return np.diag(np.arange(levels) >= levels - max(1, round(levels / 10))).astype(float)


def energy_rate(jumps: Iterable[Jump], energy: Array) -> Array:
    """The part of dE/dt due to `jumps`, straight from the generator."""
    blocks = np.zeros((2, *energy.shape))
    for jump in jumps:
        if jump.matrix.any():
            blocks[jump.before] += adjoint_dissipator(jump.matrix, energy)
    return blocks


def oscillator_observables(model: Parameters, operators: Operators) -> dict[str, Array]:
    """The quantities that do not involve the charge."""
    one = np.eye(operators.levels)
    pull = force(model, operators)
    product = pull @ operators.p
    power = (product + product.conj().T) / 2
    matrices = {
        "x": operators.x,
        "p": operators.p,
        "phonons": operators.number,
        "force": pull,
        "power_quantum": power - power[0, 0] * one,
        "power_viscous": model.kappa * (operators.p_squared - model.shape.ground_p_squared * one),
        "top_population": top_levels(operators.levels),
    }
    return {name: both_charges(matrix) for name, matrix in matrices.items()}


def master_observables(model: Parameters, operators: Operators) -> dict[str, Array]:
    """Every linear quantity of the master equation."""
    positions = operators.position_basis[0]
    drain_on, drain_off = map(operators.of_position, tunnelling_rates(model, positions)[2:])
    source, drain = map(operators.of_position, lead_couplings(model, positions))
    energy, charged = model.spacing * operators.number, np.arange(2.0)[:, None, None]
    tunnelling = energy_rate(tunnelling_jumps(model, operators), energy)
    # i[H, E], with E diagonal.
    driving = 1j * hamiltonian(model, operators) * (np.diag(energy) - np.diag(energy)[:, None])
    hot = {"charged_phonons": charged * operators.number} if model.kappa_hot else {}
    return oscillator_observables(model, operators) | {
        "charge": charged * np.eye(operators.levels),
        "current": np.array([-drain_on, drain_off]),
        "control": np.array([*map(operators.of_position, kick_heating(model, positions))]),
        "control_generator": tunnelling,
        "energy_rate": tunnelling + driving + energy_rate(bath_jumps(model, operators), energy),
        "coupling_source": both_charges(source),
        "coupling_drain": both_charges(drain),
        "power_field": model.field * charged * operators.p,
        "power_load": both_charges(load_power(model, operators)),
        **hot,
    }


def both_charges(matrix: Array) -> Array:
    return np.broadcast_to(matrix, (2, *matrix.shape))


def expectation(observable: Array, state: Array) -> float:
    """Tr(Oρ) over both blocks."""
    return float(np.vdot(observable, state).real)


def purity(oscillator: Array) -> float:
    """Tr ρ²."""
    return float(np.vdot(oscillator, oscillator).real)
