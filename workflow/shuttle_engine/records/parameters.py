"""The parameters of a model or a device that a fit may vary, with their starts and limits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from shuttle_engine.devices.data_sheet import SHEET, Hardware
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_RATE, number_range
from shuttle_engine.quantities import units_of

RATES = ("rate", "rate_source", "rate_drain")
TWO_RATES = ("rate_on", "rate_off")
FASTEST = 1e16  # 1/s, for either of those


@dataclass(frozen=True)
class TwoRates:
    """A charge that switches at two rates, in 1/s. It takes a device's place in `fit_rates`."""

    rate_on: float = 1.0
    rate_off: float = 1.0

    def replace(self, **changes: float) -> Self:
        return replace(self, **changes)

    @property
    def omega(self) -> float:
        """The model counts time in seconds, or in picoseconds if its rates would be too large."""
        return 1.0 if max(self.rate_on, self.rate_off) <= MAX_RATE else 1e12

    @property
    def model(self) -> Model:
        """A full source and an empty drain, with an oscillator that plays no part."""
        on, off = self.rate_on / self.omega, self.rate_off / self.omega
        return Model(
            levels=2, gamma=0, eta=0, rate_source=on, rate_drain=off, f_source=1, f_drain=0
        )


ModelOrDevice = Model | Hardware | TwoRates


class Varied(NamedTuple):
    start: float
    size: float  # a guess at its order of magnitude
    low: float
    high: float
    unit: str


def require_model_or_device(system: Any) -> None:
    if not isinstance(system, ModelOrDevice):
        kind = type(system).__name__
        raise ShuttleError(f"model is a {kind}, but it must be a Model or a Device.")


def model_of(system: ModelOrDevice) -> Model:
    return system if isinstance(system, Model) else system.model


def omega_of(system: ModelOrDevice) -> float:
    """ω in the inverse unit of a record's times, which for a device is the second."""
    return 1.0 if isinstance(system, Model) else system.omega


def _model_numbers(model: Model) -> dict[str, Varied]:
    starts = {name: value for name, value in model.arguments.items() if isinstance(value, float)}
    starts |= {"n_bar": model.n_bar, "rate": model.rate_source}
    return {
        name: Varied(start, abs(start) or 0.1, *number_range(model, name), unit)
        for (name, start), unit in zip(starts.items(), units_of(starts).values(), strict=True)
    }


def _device_numbers(device: Hardware) -> dict[str, Varied]:
    """The fields that a fit may vary. `start` is None for one that the device leaves out."""
    found = {}
    for name, (unit, low, high, typical, *_) in SHEET.items():
        start = getattr(device, name)
        found[name] = Varied(start, abs(start or float(typical.partition(",")[0])), low, high, unit)
    return {"rate": found["rate_source"]} | found


def varied(system: ModelOrDevice, vary: Iterable[str] | None) -> dict[str, Varied]:
    """Check the names in `vary`. The default is `eta` for a model, and `rate` for a device."""
    if isinstance(system, TwoRates):
        return {name: Varied(getattr(system, name), 1.0, 0, FASTEST, "1/s") for name in TWO_RATES}
    if isinstance(system, Model):
        kind, default, known = "model", "eta", _model_numbers(system)
    else:
        kind, default, known = "device", "rate", _device_numbers(system)
    names = [default] if vary is None else [vary] if isinstance(vary, str) else list(vary)
    for name in names or [""]:
        if not isinstance(name, str) or name not in known or names.count(name) > 1:
            raise ShuttleError(
                f"vary has {name!r}, but it must name numbers of the {kind}, each once; choose "
                f"from {', '.join(known)}."
            )
        if known[name].start is None:
            raise ShuttleError(f"vary has {name}, but the device has none. Give it a first guess.")
    if {"n_bar", "temperature_cold"} <= {*names}:
        raise ShuttleError("vary has n_bar and temperature_cold, which are one quantity. Keep one.")
    if "rate" in names and system.rate_source != system.rate_drain:
        raise ShuttleError("vary has 'rate', but the two leads differ. Vary the rate of each.")
    if "rate" in names and {*RATES[1:]} & {*names}:
        raise ShuttleError("vary has rate, which sets both leads. Remove it, or that of one lead.")
    return {name: known[name] for name in names}
