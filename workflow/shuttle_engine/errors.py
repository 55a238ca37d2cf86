"""The one error type, and the checks on numbers that raise it."""

import math
from numbers import Integral, Real
from typing import Any


class ShuttleError(ValueError):
    """A fault that the user can mend. The message names the cause and the remedy."""


def _plain(value: Any) -> Any:
    """The Python number inside a NumPy scalar or an array of no dimensions."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _is_finite(value: Any) -> bool:
    return isinstance(value, Integral) or (isinstance(value, Real) and math.isfinite(value))


def number(name: str, value: Any, low: float, high: float, kind: str = "it") -> float:
    """Return `value` as a float, if it lies between `low` and `high`."""
    value = _plain(value)
    if isinstance(value, bool) or not _is_finite(value):
        raise ShuttleError(f"{name} is {value!r}, but it must be a finite number.")
    if not low <= value <= high:
        shown = value if isinstance(value, Integral) else f"{float(value):.12g}"
        raise ShuttleError(
            f"{name} is {shown}, but {kind} must lie between {low:.12g} and {high:.12g}."
        )
    return float(value) + 0.0  # -0.0 becomes 0.0, so that equal parameters hash alike


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number between `low` and `high`."""
    if not number(name, value, low, high).is_integer():
        raise ShuttleError(f"{name} is {value}, but it must be a whole number.")
    return int(_plain(value))
