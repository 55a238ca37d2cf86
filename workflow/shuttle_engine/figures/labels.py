"""The axis label of each quantity, in natural units or in a device's."""

import re
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.figures.style import GAMMA, LENGTH, POWER, P, X
from shuttle_engine.quantities import UNITS
from shuttle_engine.units import NUMBER, OBSERVABLE, TEXT, UNKNOWN, carried_units, with_prefix

_HEAT = r"$(\hbar\omega/k_B)$"
LABELS = {
    "gamma": GAMMA,
    "levels": "levels",
    "kappa": r"damping $\kappa/\omega$",
    "n_bar": r"cold bath's phonons $\bar n$",
    "eta": r"$\eta$ $(\sqrt{M\omega/\hbar})$",
    "x0": f"$x_0$ {LENGTH}",
    "rate": r"$\Gamma_s/\omega=\Gamma_d/\omega$",
    "rate_source": r"$\Gamma_s/\omega$",
    "rate_drain": r"$\Gamma_d/\omega$",
    "f_source": "$f_s$",
    "f_drain": "$f_d$",
    "temperature_cold": rf"$T_\mathrm{{cold}}$ {_HEAT}",
    "temperature_source": f"$T_s$ {_HEAT}",
    "temperature_drain": f"$T_d$ {_HEAT}",
    "level_height": r"level above $\mu$ $(\hbar\omega)$",
    "well": "well",
    "field": r"field $d$ $(\sqrt{\hbar M\omega^3})$",
    "kappa_load": r"load $\kappa_L/\omega$",
    "lift": r"lift $w$ $(\hbar\omega)$",
    "power_field": rf"$\mathcal{{P}}_\mathrm{{field}}$ {POWER}",
    "power_load": rf"$\mathcal{{P}}_\mathrm{{load}}$ {POWER}",
    "power_load_noise": r"noise of $\mathcal{P}_\mathrm{load}$ $(\hbar^2\omega^3)$",
    "efficiency": "efficiency",
    "entropy_production": r"entropy production $(k_B\omega)$",
    "uncertainty_load": "uncertainty product of the load",
    "uncertainty_current": "uncertainty product of the current",
    "third_cumulant": r"third cumulant $(\omega)$",
    "kappa_hot": r"hot friction $\kappa_H/\omega$",
    "bias": r"bias $(\hbar\omega)$",
    "gap": f"gap {LENGTH}",
    "moving_level": "moving level",
    "noise_seen": "share of the noise that is seen",
    "carnot": "Carnot efficiency",
    "power_ratio_viscous": r"$\mathcal{P}_\mathrm{viscous}/\mathcal{P}_\mathrm{SC}$",
    "x": X,
    "p": P,
    "charge": r"charge $\langle n\rangle$",
    "phonons": r"phonons $\langle N\rangle$",
    "current": r"current $(e\omega)$",
    "heat_hot": rf"$\dot Q_\mathrm{{H}}$ {POWER}",
    "heat_cold": rf"$\dot Q_\mathrm{{C}}$ {POWER}",
    "control": rf"$\dot E_\mathrm{{control}}$ {POWER}",
    "power_quantum": rf"$\mathcal{{P}}_\mathrm{{Q}}$ {POWER}",
    "power_viscous": rf"$\mathcal{{P}}_\mathrm{{viscous}}$ {POWER}",
    "power_semiclassical": rf"$\mathcal{{P}}_\mathrm{{SC}}$ {POWER}",
    "power_ratio": r"$\mathcal{P}_\mathrm{Q}/\mathcal{P}_\mathrm{SC}$",
    "ergotropy": r"ergotropy $(\hbar\omega)$",
    "fano": "Fano factor",
    "control_share": "control's share of the input",
    "electrons_per_cycle": "electrons a cycle",
    "heat_source": rf"$\dot Q_s$ {POWER}",
    "heat_drain": rf"$\dot Q_d$ {POWER}",
    "power_bias": rf"$\mathcal{{P}}_\mathrm{{bias}}$ {POWER}",
    "efficiency_total": "total efficiency",
    "resonance_frequency": r"resonance frequency $(\omega)$",
    "resonance_quality": "quality factor of the resonance",
    "conductance": r"conductance $(e^2/\hbar)$",
    "detailed_balance": "detailed balance",
    "grid_error": "error of the grid",
}
_IN_SI = {
    "rate": "tunnelling rate",
    "rate_source": "rate at the source",
    "rate_drain": "rate at the drain",
    "quality": "quality factor",
    "quality_load": "quality factor of the load",
    "lift": "share of a phonon that is stored",
    "heat_hot": "heat from the hot bath",
    "heat_cold": "heat into the cold bath",
    "heat_source": "heat from the source",
    "heat_drain": "heat into the drain",
    "power_bias": "power from the bias",
    "power_load": "stored power",
    "level": "level",
    "bias": "bias",
    "gap": "gap",
    "kappa": r"damping $\kappa$",
    "kappa_load": r"load $\kappa_L$",
    "kappa_hot": r"hot friction $\kappa_H$",
}


def _as_text(text: str) -> str:
    return text.replace("$", r"\$")


def axis_label(name: Any, unit: str) -> str:
    """The label of a quantity in this unit. One whose unit is not known is only named."""
    plain = _as_text(str(name).replace("_", " "))
    if unit in (UNKNOWN, OBSERVABLE, TEXT):
        return plain
    if unit == UNITS.get(name) and name in LABELS:
        return LABELS[name]
    bare = _IN_SI.get(name) or re.sub(r" \$\([^$]*\)\$$", "", LABELS.get(name, plain))
    return bare if unit == NUMBER else f"{bare} ({_as_text(unit)})"


def prefixed(values: Any, unit: str) -> tuple[float, str]:
    """What to divide these values by for an axis, and their unit then."""
    sizes = np.abs(np.asarray(values, dtype=float))
    return with_prefix(sizes[np.isfinite(sizes)].max(initial=0), unit)


def labelled(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table as it is drawn, and each column's label, by the units that the table carries."""
    units, drawn, labels = carried_units(table), table.copy(), {}
    for name, unit in ((name, units[name]) for name in table):
        measured = str(name).removesuffix("_error")  # an error takes the prefix of its quantity
        sized_by = measured if measured in table and units[measured] == unit else name
        scale, shown = 1.0, unit
        if table[name].dtype.kind in "fi":
            scale, shown = prefixed(table[sized_by], unit)
        if scale != 1:
            drawn[name] = table[name] / scale
        labels[name] = axis_label(name, shown)
    return drawn, labels
