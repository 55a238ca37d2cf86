"""The friction and the noise of the semiclassical shuttle, and its fluxes.

    du = (v - friction_u u) dt + √noise_u dW_u
    dv = (-u + d n - friction_v v) dt + √noise_v dW_v

With detailed balance the baths act on the momentum alone, and the tunnelling's kicks have friction.
Without it, u and v share the damping, as they do under L[a].
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import by_charge, channel_heating, occupations, tunnelling_rates
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import SIDES, Leads, bose, fermi
from shuttle_engine.physics.thermodynamics import Moments, cold_flux, hot_flux, ratchet_rate

Equation = TypeVar("Equation", bound=Parameters)


class Coefficients(NamedTuple):
    """Each has the charge as its first axis."""

    friction_u: Array
    friction_v: Array
    noise_u: Array
    noise_v: Array


def with_effective_temperatures(model: Equation) -> Equation:
    """The model with each lead at T' = (s/2) coth(s/2T), for the semiclassical solvers.

    With its zero-point noise, a bath at T holds the oscillator at T'. A lead must weigh the
    oscillator's energy by the same T', or heat would flow between the two for ever. The level is
    moved so that the energy between the bottoms of the two charges' wells still counts at T.
    """
    if not model.leads or not model.detailed_balance:
        return model
    rest = max(model.field, model.shape.wall)
    sunk = model.field * (rest - model.x0) - rest**2 / 2
    felt, heights = [], []
    for side, temperature in model.lead_temperatures.items():
        felt.append(model.spacing * (bose(temperature, model.spacing) + 0.5))
        heights.append(sunk + (model.leads.height(side) - sunk) * felt[-1] / temperature)
    leads = Leads(sum(heights) / 2, felt[0], felt[1], heights[1] - heights[0], None, True, True)
    source, drain = (fermi(leads.log_odds(side) or 0) for side in SIDES)
    return replace(model, leads=leads, f_source=source, f_drain=drain)


def recoil(model: Parameters, x: Array) -> tuple[Array, Array]:
    """The momentum's diffusion by each of the CHANNELS, and the friction R that goes with it."""
    if not model.detailed_balance:
        kicks = 2 * channel_heating(model, x)
        return kicks, np.zeros_like(kicks)
    if not model.eta:
        return np.zeros((4, *x.shape)), np.zeros((4, *x.shape))
    kicks = model.eta**2 * tunnelling_rates(model, x)
    temperatures = np.repeat([*model.lead_temperatures.values()], 2).reshape(4, *[1] * x.ndim)
    return kicks, kicks * occupations(model, x)[[1, 0, 3, 2]] / temperatures


def balanced_kicks(model: Parameters, kicks: Array, drag: Array) -> Array:
    """The part of each channel's diffusion that its friction balances, 2TR.

    The rest goes with the lead's net flow, and cancels between the charges in equilibrium. Without
    detailed balance there is no such rest.
    """
    if not model.detailed_balance:
        return kicks
    return 2 * (drag.T * np.repeat([*model.lead_temperatures.values()], 2)).T


def bath_noise(model: Parameters, charge: Any, hbar: float = 1) -> Any:
    """2s(κn̄ + κ_L n_L) + ħsK: the diffusion that goes with the damping, summed over u and v."""
    return model.spacing * (2 * model.damping * model.n_damping + hbar * model.friction(charge))


def momentum_share(model: Parameters) -> float:
    """Of the baths' friction and noise. The rest acts on the position."""
    return 1.0 if model.detailed_balance else 0.5


def coefficients(
    model: Parameters, x: Array, own: tuple[Array, Array] | None = None
) -> Coefficients:
    """The friction and the noise at each x. `own` replaces the kicks and drag of `recoil`."""
    charge, share = np.arange(2.0).reshape(2, *[1] * x.ndim), momentum_share(model)
    friction, noise = model.friction(charge), bath_noise(model, charge)
    kicks, drag = own or recoil(model, x)
    return Coefficients(
        friction_u=(1 - share) * friction,
        friction_v=share * friction + by_charge(drag),
        noise_u=(1 - share) * noise,
        noise_v=share * noise + model.gamma * charge + by_charge(kicks),
    )


def second_moments(model: Parameters, means: Mapping[str, Any], hbar: float = 1) -> Moments:
    """From the means of p², and of the energy (x² + p²)/2."""
    excess = means["p_squared"] - hbar * model.spacing / 2
    return Moments(2 * means["energy"] - means["p_squared"], excess, 1e-9 * hbar, hbar)


def bath_fluxes(model: Parameters, means: Mapping[str, Any], hbar: float = 1) -> dict[str, Any]:
    """The quantities that follow from the means of the charge, the energy and p².

    The energy is (x² + p²)/2. `charged_energy` and `charged_p_squared` are those times the charge.
    """
    charge, zero_point = means["charge"], hbar * model.spacing / 2
    felt = "p_squared" if model.detailed_balance else "energy"  # what the friction acts on
    phonons = (means[felt] - zero_point) / model.spacing
    charged = (means[f"charged_{felt}"] - zero_point * charge) / model.spacing
    return {
        "phonons": (means["energy"] - zero_point) / model.spacing,
        "heat_hot": hot_flux(model, charge, charged),
        "heat_cold": cold_flux(model, phonons),
        "power_load": model.lift * ratchet_rate(model, phonons),
        "power_viscous": model.kappa * (means["p_squared"] - zero_point),
    }
