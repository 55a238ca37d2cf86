"""The axis label of each quantity, in natural units or in a device's."""

from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.devices.data_sheet import SHEET
from shuttle_engine.quantities import ROWS, UNITS
from shuttle_engine.units import (
    ENERGY,
    FORCE,
    HEATING,
    INVERSE_LENGTH,
    LENGTH,
    MOMENTUM,
    NUMBER,
    OBSERVABLE,
    POWER,
    QUARTIC,
    RATE,
    TEMPERATURE,
    TEXT,
    UNKNOWN,
    carried_units,
    with_prefix,
)

# The natural units that an axis can have.
_TYPESET = {
    RATE: r"\omega",
    LENGTH: r"\sqrt{\hbar/M\omega}",
    INVERSE_LENGTH: r"\sqrt{M\omega/\hbar}",
    MOMENTUM: r"\sqrt{\hbar M\omega}",
    ENERGY: r"\hbar\omega",
    TEMPERATURE: r"\hbar\omega/k_B",
    POWER: r"\hbar\omega^2",
    FORCE: r"\sqrt{\hbar M\omega^3}",
    HEATING: r"M\omega^2/\hbar",
    QUARTIC: r"M^2\omega^3/\hbar",
    "hbar/(M omega)": r"\hbar/M\omega",
    "hbar^2 omega^3": r"\hbar^2\omega^3",
    "k_B omega": r"k_B\omega",
    "e^2/hbar": r"e^2/\hbar",
}


def _as_text(text: str) -> str:
    return text.replace("$", r"\$")


def axis_label(name: Any, unit: str) -> str:
    """The label of a quantity in this unit. One whose unit is not known is only named."""
    label = _as_text(str(name).replace("_", " "))
    if unit in (UNKNOWN, OBSERVABLE, TEXT):
        return label
    natural = unit == UNITS.get(name)
    if row := ROWS.get(name):
        label = row.label if natural else row.si_label or row.label
    if name in SHEET and not natural:
        label = SHEET[name].label or label
    if unit in _TYPESET:
        return f"{label} $({'e' * (name == 'current')}{_TYPESET[unit]})$"
    return label if unit == NUMBER else f"{label} ({_as_text(unit)})"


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
