"""The fluxes of energy and entropy that follow from a state's means. Powers are in ħω²."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.truncation import relative

# The accounts of a trajectory, each with the sign of what it does to the oscillator's energy.
LEDGER = {
    "ledger_hot": 1,
    "ledger_cold": -1,
    "ledger_measurement": 1,
    "ledger_jumps": 1,
    "ledger_field": 1,
    "ledger_load": -1,
}


def absent_columns(model: Parameters) -> list[str]:
    """The series of a trajectory that are zero for want of a field or a load, and not stored."""
    field = [] if model.field else ["ledger_field"]
    return field + ([] if model.kappa_load else ["ledger_load", "power_load"])


def hot_flux(model: Parameters, charge: Array) -> Array:
    """Heat taken from Johnson noise, γ⟨n⟩/2."""
    return model.gamma * charge / 2


def ratchet_rate(model: Parameters, phonons: Array) -> Array:
    """The net rate at which the battery climbs its rungs, κ_L(⟨N⟩ - n_L)."""
    return model.kappa_load * (phonons - model.n_load) + 0.0


def cold_flux(model: Parameters, phonons: Array) -> Array:
    """Heat given to the cold bath, sκ(⟨N⟩ - n̄) + (s - w) κ_L(⟨N⟩ - n_L)."""
    direct = model.spacing * model.kappa * (phonons - model.n_bar)
    return direct + (model.spacing - model.lift) * ratchet_rate(model, phonons)


def printed_hot_flux(model: Parameters, charge: Array) -> Array:
    """The paper's γ⟨n⟩²/2, which is right only for a definite charge."""
    return model.gamma * charge**2 / 2


def printed_control(model: Parameters, charge: Array, source: Array, drain: Array) -> Array:
    """The paper's control flux, with ⟨n⟩⟨ΓF²⟩ in place of ⟨n ΓF²⟩ at each lead."""
    events = sum(
        (f * (1 - charge) + (1 - f) * charge) * coupling
        for f, coupling in ((model.f_source, source), (model.f_drain, drain))
    )
    return model.eta**2 / 2 * np.asarray(events)


FLUXES = ("heat_hot", "heat_cold", "heat_hot_printed", "control_printed")


def heat_fluxes(model: Parameters, means: Mapping[str, Array]) -> dict[str, Array]:
    """The FLUXES, from the means of `master_observables`."""
    charge = means["charge"]
    return {
        "heat_hot": hot_flux(model, charge),
        "heat_cold": cold_flux(model, means["phonons"]),
        "heat_hot_printed": printed_hot_flux(model, charge),
        "control_printed": printed_control(
            model, charge, means["coupling_source"], means["coupling_drain"]
        ),
    }


def external_power(fluxes: Any) -> Any:
    """What the field gives, less what the load takes. Old tables have neither column."""
    return fluxes.get("power_field", 0) - fluxes.get("power_load", 0)


def first_law_residual(fluxes: Any, *, printed: bool = False) -> float:
    """The worst |dE/dt - (hot - cold + control + field - load)|, over the largest flux.

    `fluxes` is a table, or the `values` of a result.
    """
    suffix = "_printed" if printed else ""
    booked = fluxes[f"heat_hot{suffix}"] - fluxes["heat_cold"] + fluxes[f"control{suffix}"]
    miss = fluxes["energy_rate"] - booked - external_power(fluxes)
    names = ("heat_hot", "heat_cold", "control", "power_field", "power_load")
    largest = max(np.max(np.abs(fluxes.get(name, 0))) for name in names)
    return float(relative(np.max(np.abs(miss)), largest))


def supplied_power(values: Mapping[str, float]) -> float:
    """All that drives the oscillator: the noise, the controller and the field."""
    return values["heat_hot"] + values["control"] + values["power_field"]


def efficiency(values: Mapping[str, float]) -> float:
    """The stored power over the supplied power. NaN if nothing is supplied."""
    supplied = supplied_power(values)
    return values["power_load"] / supplied + 0.0 if supplied else math.nan


def _log_odds(occupation: float) -> float:
    with np.errstate(divide="ignore"):
        return float(np.log(occupation) - np.log1p(-occupation))


def entropy_production(model: Parameters, values: Mapping[str, float]) -> float:
    """heat_cold ln(1 + 1/n̄)/s + current ln[f_s(1 - f_d) / (f_d(1 - f_s))], in a steady state.

    It is infinite if heat enters a bath at n̄ = 0, or a current flows at a lead with f = 0 or 1.
    The Johnson noise and the tunnelling's kicks are at infinite temperature, and add nothing.
    """
    if model.n_bar:
        heat = values["heat_cold"] * model.cold_affinity / model.spacing
    else:  # only exact zeros of the drive tell an idle oscillator from a rounding error
        driven = values["heat_hot"] or values["control"] or model.field * values["charge"]
        heat = math.inf if driven else 0.0
    if model.f_source == model.f_drain or not values["current"]:
        return heat
    return heat + values["current"] * (_log_odds(model.f_source) - _log_odds(model.f_drain))


def uncertainty_product(entropy: float, mean: float, noise: float) -> float:
    """σ C2/C1², which a classical Markov process keeps at 2 or more. NaN if nothing flows."""
    return entropy / mean * (noise / mean) if mean else math.nan


def ergotropy(oscillator: Array, spacing: float) -> float:
    """The work that a unitary could extract: E less that of the passive state, for H = sN."""
    passive = np.linalg.eigvalsh(oscillator)[::-1]
    return float(spacing * np.arange(len(passive)) @ (np.diagonal(oscillator).real - passive))
