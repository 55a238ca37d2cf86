"""The one error type, the warnings, and the checks on numbers."""

import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

WARNING = " ShuttleWarning: "  # in a log, comes before what the summary must repeat
NOT_CONVERGED = "NOT CONVERGED."


class ShuttleError(ValueError):
    """A fault that the user can mend. The message names the cause and the remedy."""


class NoSteadyState(ShuttleError):
    """The model itself has none, so no other solver should be tried."""


class ShuttleWarning(UserWarning):
    """A result came back, but there is a reason to doubt it. The message says what to try."""


class CutoffWarning(ShuttleWarning):
    """The model seems to need more `levels` than it has."""


class ModelWarning(ShuttleWarning):
    """The equation is in doubt, and not its numerics. The message names the ratio at fault."""


# The lists that collect our warnings, innermost last, and whether each also hides them.
_listeners: ContextVar[tuple[tuple[list[Warning], bool], ...]] = ContextVar("listeners", default=())


@contextmanager
def holding_warnings(hide: bool = True) -> Iterator[list[Warning]]:
    """Collect our warnings, by default unshown. Unlike a filter, this touches no other thread."""
    token = _listeners.set((*_listeners.get(), (held := list[Warning](), hide)))
    try:
        yield held
    finally:
        _listeners.reset(token)


def warn(message: str, category: type[Warning] = ShuttleWarning) -> None:
    """Warn at the caller's line, however deep in this package the doubt arose."""
    for held, hide in reversed(_listeners.get()):
        held.append(category(message))
        if hide:
            return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("shuttle_engine."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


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


MAX_SEED = 2**256


def seed_of(value: Any) -> int:
    """A whole number, or the entropy of a fresh `numpy.random.SeedSequence`."""
    if getattr(value, "spawn_key", None) == ():
        value = value.entropy
    return whole("seed", value, 0, MAX_SEED)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Any text would count as true, so text is refused."""
    if _plain(value) not in (0, 1):
        raise ShuttleError(f"{name} is {value!r}, but it must be True or False.")
    return bool(value)


def accuracy_text(faults: list[str], all_well: str) -> str:
    """What a run says about its own accuracy."""
    if not faults:
        return f"Converged: {all_well}"
    return "\n".join(
        [f"{NOT_CONVERGED} Do not rely on these results yet.", *(f"- {f}" for f in faults)]
    )
