"""Units: those that the solvers give their quantities, and those that data carries with it.

A name decides a unit only where a quantity is made, in `units_of`. Whatever comes back from a user
is asked through `carried_units` or `result_units`.
"""

import math
from collections.abc import Mapping
from typing import Any

NUMBER = "1"
TEXT = "text"
UNKNOWN = "unknown"
OBSERVABLE = "that of the observable"
BY_ROW = "see unit"  # the column `unit` has it
TIME = "1/omega"
RATE = "omega"
LENGTH = "sqrt(hbar/(M omega))"
MOMENTUM = "sqrt(hbar M omega)"
ENERGY = "hbar omega"
POWER = "hbar omega^2"
FORCE = "sqrt(hbar M omega^3)"
INVERSE_LENGTH = f"1/{LENGTH}"
TEMPERATURE = "hbar omega/k_B"
HEATING = "M omega^2/hbar"  # of γ
QUARTIC = "M^2 omega^3/hbar"  # of β

_IN_HERTZ = ("resonance_frequency", "drive_frequency", "frequency", "linewidth")


def carried_units(frame: Any) -> dict[Any, str]:
    """The unit of each column and named index of a frame: as its `attrs` say, or else UNKNOWN."""
    carried = frame.attrs.get("units")
    known = carried if isinstance(carried, Mapping) else {}
    names = [*(name for name in frame.index.names if name is not None), *frame.columns]
    return {name: known[name] if isinstance(known.get(name), str) else UNKNOWN for name in names}


def si_unit(column: str, unit: str, omega: float, length: float) -> tuple[float, str]:
    """The size in SI of a natural unit, and the SI unit, given ω in 1/s and ℓ in m.

    Any other unit stays as it is. A current and a line's frequencies have SI units of their own.
    """
    from scipy.constants import e, hbar, k

    if unit == RATE and column.removesuffix("_error") == "current":
        return e * omega, "A"
    if unit == RATE and column.removesuffix("_error") in _IN_HERTZ:
        return omega / (2 * math.pi), "Hz"
    return {
        "1/omega": (1 / omega, "s"),
        "omega": (omega, "1/s"),
        "sqrt(hbar/(M omega))": (length, "m"),
        "hbar/(M omega)": (length**2, "m^2"),
        "1/sqrt(hbar/(M omega))": (1 / length, "1/m"),
        "sqrt(hbar M omega)": (hbar / length, "kg m/s"),
        "sqrt(hbar omega/M)": (length * omega, "m/s"),
        "sqrt(hbar M omega^3)": (hbar * omega / length, "N"),
        "hbar omega": (hbar * omega, "J"),
        "hbar omega/k_B": (hbar * omega / k, "K"),
        "hbar omega^2": (hbar * omega**2, "W"),
        "hbar^2 omega^3": (hbar**2 * omega**3, "J^2/s"),
        "e^2/hbar": (e**2 / hbar, "S"),
        "k_B omega": (k * omega, "W/K"),
        "M^2 omega^3/hbar": (hbar * omega / length**4, "N/m^3"),
        "M omega^2/hbar": (omega / length**2, "1/(m^2 s)"),
    }.get(unit, (1.0, unit))


_PREFIXES = dict(zip(range(-24, 13, 3), [*"yzafpnµm", "", *"kMGT"], strict=True))
_PREFIXED = ("s", "m", "A", "J", "W", "N", "K", "V", "eV", "Hz", "Ω", "S", "g", "W/K", "m/s")


def with_prefix(size: float, unit: str) -> tuple[float, str]:
    """For numbers up to this size in an SI unit: what to divide them by, and the prefixed unit."""
    if unit == "kg":
        scale, name = with_prefix(1e3 * size, "g")
        return scale / 1e3, name
    if unit not in _PREFIXED or not 0 < abs(size) < math.inf:
        return 1.0, unit
    power = min(max(3 * math.floor(math.log10(abs(size)) / 3 + 1e-9), -24), 12)
    return 10.0**power, _PREFIXES[power] + unit


def in_words(value: float, unit: str, error: float = math.nan) -> str:
    """A value in SI, such as "4.16 aW" or "4.16 ± 0.04 aW"."""
    scale, name = with_prefix(max(abs(value), error if error > 0 else 0), unit)
    spread = f" ± {error / scale:.2g}" if error > 0 else ""
    return f"{value / scale:.4g}{spread}{'' if name == NUMBER else f' {name}'}"
