"""The quantities."""

from collections.abc import Iterable
from typing import Any

from shuttle_engine.units import (
    ENERGY,
    LENGTH,
    MOMENTUM,
    NUMBER,
    OBSERVABLE,
    POWER,
    RATE,
    TEXT,
    TIME,
)

_COLUMNS = {
    NUMBER: "charge phonons top_population fano purity trajectory levels m n real imag "
    "efficiency uncertainty_load uncertainty_current n_bar f_source f_drain carnot "
    "charged_phonons noise_seen moving_level control_share electrons_per_cycle power_ratio "
    "power_ratio_viscous ratio ratio_check ratio_shift size particles trajectories crater "
    "crater_null craters converged settled truncation_error time_step_error sampled_phonons "
    "efficiency_total resonance_quality detailed_balance grid_error valid quality",
    TEXT: "channel quantity well note solver unchecked run",
    TIME: "t",
    RATE: "current omega coupling_source coupling_drain third_cumulant "
    "kappa kappa_load kappa_hot rate rate_source rate_drain slowest_rate resonance_frequency "
    "frequency linewidth",
    LENGTH: "x x0 gap x_observed",
    f"1/{LENGTH}": "eta",
    MOMENTUM: "p p_observed",
    ENERGY: "ergotropy kick_work ledger_hot ledger_cold ledger_measurement ledger_jumps "
    "ledger_field ledger_load lift work level_height bias",
    f"{ENERGY}/k_B": "temperature_cold temperature_source temperature_drain",
    POWER: "heat_hot heat_cold control control_generator energy_rate heat_hot_printed "
    "control_printed power_quantum power_viscous power_semiclassical power_field power_load "
    "power_check sampled_power heat_source heat_drain power_bias",
    "e^2/hbar": "conductance",
    "hbar^2 omega^3": "power_load_noise",
    "k_B omega": "entropy_production",
    "M omega^2/hbar": "gamma",
    "sqrt(hbar M omega^3)": "force field",
    "sqrt(hbar omega/M)": "velocity",
}
UNITS = {column: unit for unit, columns in _COLUMNS.items() for column in columns.split()}


def units_of(columns: Iterable[str]) -> dict[str, str]:
    """NAME_error has the unit of NAME. Any other column is a user's observable."""
    return {
        name: UNITS.get(name) or UNITS.get(name.removesuffix("_error"), OBSERVABLE)
        for name in columns
    }


def result_units(result: Any) -> dict[str, str]:
    """The unit of each quantity of a result, and of its times. Only one in SI has `units`."""
    own = vars(result)
    natural = units_of(["t", *result] if "t" in own else result)
    return (
        natural | dict.fromkeys(own.get("_observables", ()), OBSERVABLE) | (own.get("units") or {})
    )
