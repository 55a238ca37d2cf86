"""What a fit may vary, in a model or a device: where each number starts, and its limits."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from shuttle_engine.devices.data_sheet import SHEET, Hardware
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model, fitted_names
from shuttle_engine.physics.parameters import number_range
from shuttle_engine.quantities import units_of

Subject = Model | Hardware
RATES = ("rate", "rate_source", "rate_drain")


class Varied(NamedTuple):
    start: float
    size: float  # a guess at its order of magnitude
    low: float
    high: float
    unit: str


def require_subject(subject: Any) -> None:
    if not isinstance(subject, Subject):
        kind = type(subject).__name__
        raise ShuttleError(f"model is a {kind}, but it must be a Model or a Device.")


def model_of(subject: Subject) -> Model:
    return subject.model if isinstance(subject, Hardware) else subject


def omega_of(subject: Subject) -> float:
    """ω in the inverse unit of a record's times, which for a device is the second."""
    return subject.omega if isinstance(subject, Hardware) else 1.0


def _device_field(device: Hardware, name: Any) -> Varied:
    field = "rate_source" if name == "rate" else name
    if not isinstance(name, str) or field not in SHEET:
        raise ShuttleError(
            f"vary has {name!r}, but it must name numbers of the device; choose from rate, "
            f"{', '.join(SHEET)}."
        )
    if (start := getattr(device, field)) is None:
        raise ShuttleError(f"vary has {name}, but the device has none. Give it a first guess.")
    if name == "rate" and device.rate_source != device.rate_drain:
        raise ShuttleError("vary has rate, but the two leads differ. Vary the rate of each.")
    unit, low, high, typical = SHEET[field]
    return Varied(start, abs(start) or float(typical.partition(",")[0]), low, high, unit)


def varied(subject: Subject, vary: Iterable[str] | None) -> dict[str, Varied]:
    """By default η for a model, and the rates for a device."""
    if isinstance(subject, Model):
        starts = fitted_names(subject, ["eta"] if vary is None else vary)
        return {
            name: Varied(start, abs(start) or 0.1, *number_range(subject, name), unit)
            for (name, start), unit in zip(starts.items(), units_of(starts).values(), strict=True)
        }
    names = ["rate"] if vary is None else [vary] if isinstance(vary, str) else list(vary)
    found = {name: _device_field(subject, name) for name in names}
    if not names or len(found) < len(names):
        raise ShuttleError(f"vary is {names}, but it must name numbers of the device, each once.")
    if "rate" in found and found.keys() & {*RATES[1:]}:
        raise ShuttleError("vary has rate, which sets both leads. Remove it, or that of one lead.")
    return found
