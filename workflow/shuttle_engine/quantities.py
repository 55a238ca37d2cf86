"""A row for each quantity that a result or a table can hold.

The config and the rules read this module, so it must not import NumPy. A model's own parameters
are described where they are declared, in `physics/parameters.py`.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Any, NamedTuple

from shuttle_engine.physics.parameters import PARAMETERS
from shuttle_engine.units import (
    ENERGY,
    FORCE,
    LENGTH,
    MOMENTUM,
    NUMBER,
    OBSERVABLE,
    POWER,
    RATE,
    TEMPERATURE,
    TEXT,
    TIME,
)


class Source(Enum):
    """Where a sweep gets a quantity."""

    STEADY_STATE = auto()
    DERIVED = auto()  # from other columns of the sweep's table
    ON_REQUEST = auto()  # by further solves, which are made only if it is listed
    TRAJECTORIES = auto()


class Needs(Enum):
    """What a solver must have in order to give a quantity. `solvers/table.py` says which do."""

    MEANS = auto()
    EQUATION = auto()  # a solved equation, and not samples of it
    CUMULANTS = auto()  # beyond the current's noise
    MATRIX = auto()  # a density matrix


class Quantity(NamedTuple):
    """A quantity that a sweep can list. The labels are those of an axis, without the unit."""

    unit: str
    label: str
    si_label: str = ""  # for a device's figures, if it differs
    source: Source = Source.STEADY_STATE
    needs: Needs = Needs.MEANS
    of_leads: bool = False  # it exists only if both leads have temperatures
    scale: str = ""  # it can pass through zero, and its error is then relative to this natural size
    divides_by: tuple[str, ...] = ()  # it is a ratio, and NaN where all of these flows vanish
    follows: bool = False  # from quantities that are checked, so no cutoff is raised for it


def _flux(label: str, si_label: str = "", scale: str = "flux", **more: Any) -> Quantity:
    return Quantity(POWER, label, si_label, scale=scale, **more)


def _power(subscript: str, si_label: str = "", **more: Any) -> Quantity:
    return _flux(rf"$\mathcal{{P}}_\mathrm{{{subscript}}}$", si_label, **more)


QUANTITIES = {
    "x": Quantity(LENGTH, r"$\langle x\rangle$", scale="position"),
    "charge": Quantity(NUMBER, r"charge $\langle n\rangle$"),
    "phonons": Quantity(NUMBER, r"phonons $\langle N\rangle$", scale="phonons"),
    "current": Quantity(RATE, "current", scale="current"),
    "heat_hot": _flux(r"$\dot Q_\mathrm{H}$", "heat from the hot bath"),
    "heat_cold": _flux(r"$\dot Q_\mathrm{C}$", "heat into the cold bath"),
    "control": _flux(r"$\dot E_\mathrm{control}$"),
    "power_quantum": _power("Q", needs=Needs.MATRIX, scale=""),
    "power_viscous": _power("viscous"),
    "power_field": _power("field"),
    "power_load": _power("load", "stored power"),
    "power_load_noise": Quantity(
        "hbar^2 omega^3", r"noise of $\mathcal{P}_\mathrm{load}$", needs=Needs.CUMULANTS
    ),
    "efficiency": Quantity(NUMBER, "efficiency", divides_by=("heat_hot", "control", "power_field")),
    "carnot": Quantity(NUMBER, "Carnot efficiency"),
    "entropy_production": Quantity("k_B omega", "entropy production", needs=Needs.EQUATION),
    "uncertainty_load": Quantity(
        NUMBER, "uncertainty product of the load", needs=Needs.CUMULANTS, divides_by=("power_load",)
    ),
    "uncertainty_current": Quantity(
        NUMBER, "uncertainty product of the current", needs=Needs.EQUATION, divides_by=("current",)
    ),
    "ergotropy": Quantity(ENERGY, "ergotropy", needs=Needs.MATRIX),
    "fano": Quantity(NUMBER, "Fano factor", divides_by=("current",)),
    "third_cumulant": Quantity(RATE, "third cumulant", needs=Needs.CUMULANTS),
    "control_share": Quantity(NUMBER, "control's share of the input", source=Source.DERIVED),
    "electrons_per_cycle": Quantity(NUMBER, "electrons a cycle", source=Source.DERIVED),
    "heat_source": _flux(r"$\dot Q_s$", "heat from the source", of_leads=True, scale="lead_heat"),
    "heat_drain": _flux(r"$\dot Q_d$", "heat into the drain", of_leads=True, scale="lead_heat"),
    "power_bias": _power("bias", "power from the bias", of_leads=True, scale=""),
    "efficiency_total": Quantity(
        NUMBER,
        "total efficiency",
        of_leads=True,
        divides_by=("heat_hot", "heat_source", "power_bias", "heat_drain", "heat_cold"),
    ),
    "carnot_total": Quantity(NUMBER, "Carnot bound of the total efficiency", of_leads=True),
    "x_variance": Quantity("hbar/(M omega)", "variance of $x$", follows=True),
    "mode_temperature": Quantity(TEMPERATURE, "mode temperature", follows=True),
    "resonance_frequency": Quantity(RATE, "resonance frequency", source=Source.ON_REQUEST),
    "resonance_quality": Quantity(
        NUMBER, "quality factor of the resonance", source=Source.ON_REQUEST
    ),
    "conductance": Quantity(
        "e^2/hbar", "conductance", source=Source.ON_REQUEST, needs=Needs.EQUATION, of_leads=True
    ),
    "power_semiclassical": _power("SC", source=Source.TRAJECTORIES),
    "power_ratio": Quantity(
        NUMBER, r"$\mathcal{P}_\mathrm{Q}/\mathcal{P}_\mathrm{SC}$", source=Source.TRAJECTORIES
    ),
    "power_ratio_viscous": Quantity(
        NUMBER,
        r"$\mathcal{P}_\mathrm{viscous}/\mathcal{P}_\mathrm{SC}$",
        source=Source.TRAJECTORIES,
    ),
}

# What a sweep with a drive gives, and its usual panels.
DRIVEN = ("amplitude", "phase", "x", "charge", "current")
DRIVEN_PANELS = ("current", "amplitude")

# Columns that no steady state has, but that a figure may have on an axis.
_OTHER_AXES = {
    "p": Quantity(MOMENTUM, r"$\langle p\rangle$"),
    "rate": Quantity(RATE, r"tunnelling rate $\Gamma_s=\Gamma_d$", "tunnelling rate"),
    "temperature_cold": Quantity(TEMPERATURE, r"$T_\mathrm{cold}$"),
    "temperature_source": Quantity(TEMPERATURE, "$T_s$"),
    "temperature_drain": Quantity(TEMPERATURE, "$T_d$"),
    "level_height": Quantity(ENERGY, r"level above $\mu$"),
    "noise_seen": Quantity(NUMBER, "share of the noise that is seen"),
    "grid_error": Quantity(NUMBER, "error of the grid"),
    "drive": Quantity(FORCE, "drive $F$"),
    "drive_frequency": Quantity(RATE, r"drive frequency $\Omega$", "drive frequency"),
    "amplitude": Quantity(LENGTH, "amplitude"),
    "phase": Quantity("rad", "phase lag"),
    "damping": Quantity(RATE, "damping $K$"),
}
ROWS = (
    QUANTITIES
    | _OTHER_AXES
    | {name: Quantity(each.unit, each.label) for name, each in PARAMETERS.items()}
)

# Every other column, by its unit. Its name is its label.
_PLAIN_COLUMNS = {
    NUMBER: "top_population purity trajectory levels m n real imag charged_phonons moving_level "
    "ratio ratio_check ratio_shift size particles trajectories crater crater_null craters "
    "converged settled truncation_error time_step_error sampled_phonons detailed_balance valid "
    "quality",
    TEXT: "channel quantity well note solver unchecked run direction",
    TIME: "t",
    RATE: "omega coupling_source coupling_drain slowest_rate frequency linewidth",
    LENGTH: "gap x_observed",
    MOMENTUM: "p_observed",
    ENERGY: "kick_work ledger_hot ledger_cold ledger_measurement ledger_jumps ledger_field "
    "ledger_load work bias",
    POWER: "control_generator energy_rate heat_hot_printed control_printed power_check "
    "sampled_power",
    FORCE: "force",
    "sqrt(hbar omega/M)": "velocity",
}
UNITS = {name: unit for unit, names in _PLAIN_COLUMNS.items() for name in names.split()}
UNITS |= {name: row.unit for name, row in ROWS.items()}


def quantities_from(source: Source) -> list[str]:
    return [name for name, row in QUANTITIES.items() if row.source is source]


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
