"""What is measured on a state. Each linear quantity is a pair of blocks, shape (2, L, L)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.operators import (
    Jump,
    Operators,
    bath_jumps,
    cold_bath,
    lead_couplings,
    tunnelling_jumps,
    tunnelling_rates,
)
from shuttle_engine.physics.states import observable_blocks


def hot_flux(model: Model, charge: Array) -> Array:
    """Heat taken from Johnson noise, γ⟨n⟩/2, in units of ħω²."""
    return model.gamma * charge / 2


def cold_flux(model: Model, phonons: Array) -> Array:
    """Heat given to the cold bath, 2κ(⟨N⟩ - n̄), in units of ħω²."""
    return 2 * model.kappa * (phonons - model.n_bar)


def printed_hot_flux(model: Model, charge: Array) -> Array:
    """The paper's γ⟨n⟩²/2, which is right only for a definite charge."""
    return model.gamma * charge**2 / 2


def printed_control(model: Model, charge: Array, source: Array, drain: Array) -> Array:
    """The paper's control flux, with ⟨n⟩⟨ΓF²⟩ in place of ⟨n ΓF²⟩ at each lead."""
    events = sum(
        (f * (1 - charge) + (1 - f) * charge) * coupling
        for f, coupling in ((model.f_source, source), (model.f_drain, drain))
    )
    return model.eta**2 / 2 * np.asarray(events)


def adjoint_dissipator(jump: Array, observable: Array) -> Array:
    """D†[O]A = O†AO - (O†OA + AO†O)/2, for a real O."""
    loss = jump.T @ jump
    return jump.T @ observable @ jump - (loss @ observable + observable @ loss) / 2


def force(model: Model, operators: Operators) -> Array:
    """The force on the work sink, F = -2κ D†[a]p, close to κp."""
    return -2 * model.kappa * adjoint_dissipator(operators.a, operators.p)


def velocity(model: Model, operators: Operators) -> Array:
    """The rate at which ⟨x⟩ drifts between measurements: p, and the pull of the cold bath."""
    return operators.p + sum(
        adjoint_dissipator(jump, operators.x) for jump in cold_bath(model, operators)
    )


def top_levels(levels: int) -> Array:
    """The projector on the highest tenth of the levels, whose population betrays the cutoff."""
    return np.diag(np.arange(levels) >= levels - max(1, round(levels / 10))).astype(float)


def energy_rate(jumps: Iterable[Jump], operators: Operators) -> Array:
    """The part of dE/dt due to `jumps`, straight from the generator, with E = 2N."""
    blocks = np.zeros((2, operators.levels, operators.levels))
    for jump in jumps:
        blocks[jump.before] += adjoint_dissipator(jump.matrix, 2 * operators.number)
    return blocks


def oscillator_observables(model: Model, operators: Operators) -> dict[str, Array]:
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
        "power_viscous": model.kappa * (operators.p_squared - 1.5 * one),
        "top_population": top_levels(operators.levels),
    }
    return {name: both_charges(matrix) for name, matrix in matrices.items()}


def master_observables(model: Model, operators: Operators) -> dict[str, Array]:
    """Every linear quantity of the master equation."""
    positions = operators.position_basis[0]
    source_on, source_off, drain_on, drain_off = map(
        operators.of_position, tunnelling_rates(model, positions)
    )
    source, drain = map(operators.of_position, lead_couplings(model, positions))
    tunnelling = energy_rate(tunnelling_jumps(model, operators), operators)
    return oscillator_observables(model, operators) | {
        "charge": np.arange(2.0)[:, None, None] * np.eye(operators.levels),
        "current": np.array([-drain_on, drain_off]),
        "control": model.eta**2 / 2 * np.array([source_on + drain_on, source_off + drain_off]),
        "control_generator": tunnelling,
        "energy_rate": tunnelling + energy_rate(bath_jumps(model, operators), operators),
        "coupling_source": both_charges(source),
        "coupling_drain": both_charges(drain),
    }


def heat_fluxes(model: Model, means: Mapping[str, Array]) -> dict[str, Array]:
    """The fluxes that follow from the means of `master_observables`, exact and as printed."""
    charge = means["charge"]
    return {
        "heat_hot": hot_flux(model, charge),
        "heat_cold": cold_flux(model, means["phonons"]),
        "heat_hot_printed": printed_hot_flux(model, charge),
        "control_printed": printed_control(
            model, charge, means["coupling_source"], means["coupling_drain"]
        ),
    }


FLUXES = ("heat_hot", "heat_cold", "heat_hot_printed", "control_printed")


def both_charges(matrix: Array) -> Array:
    return np.broadcast_to(matrix, (2, *matrix.shape))


def with_extras(
    built_in: dict[str, Array], extras: Mapping[str, Any] | None, reserved: Iterable[str]
) -> dict[str, Array]:
    """Add a user's observables, whose names must differ from the result's own columns."""
    if extras is None:
        return built_in
    if not isinstance(extras, Mapping):
        raise ShuttleError("observables must map names to operators, as in {'parity': P}.")
    for name in extras.keys() & {*built_in, *reserved}:
        raise ShuttleError(f"observables has {name!r}, a built-in column. Choose another name.")
    levels = built_in["x"].shape[-1]
    return built_in | {name: observable_blocks(name, op, levels) for name, op in extras.items()}


def expectation(observable: Array, state: Array) -> float:
    """Tr(Oρ) over both blocks."""
    return float(np.vdot(observable, state).real)


def ergotropy(oscillator: Array) -> float:
    """The work that a unitary could extract: E less that of the passive state, for H = 2N."""
    passive = np.linalg.eigvalsh(oscillator)[::-1]
    return float(2 * np.arange(len(passive)) @ (np.diagonal(oscillator).real - passive))


def purity(oscillator: Array) -> float:
    """Tr ρ²."""
    return float(np.vdot(oscillator, oscillator).real)
