"""A real device in SI units, the model that it gives, and the way back."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from shuttle_engine.errors import ShuttleError, number, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.physics.temperatures import OTHER_FORMS, bose
from shuttle_engine.physics.wells import PAPER_WELL, well_named
from shuttle_engine.units import si_unit

MISSING: Any = ...  # a default, so that the error for a field left out can be our own
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}


class Entry(NamedTuple):
    """One number of a data sheet. Any real device lies between `low` and `high`."""

    unit: str
    low: float
    high: float
    typical: str
    label: str = ""  # of an axis, if the name is not enough
    suspect: float = 0  # a smaller value is possible, but another unit was probably meant


def _entry(default: float | None, *description: Any, **more: Any) -> Any:
    """A field, with the arguments of its `Entry`."""
    return field(default=default, metadata={"entry": Entry(*description, **more)})


def checked_entry(name: str, value: Any) -> float:
    unit, low, high, typical, _, suspect = SHEET[name]
    expected = (
        f"It is {'a pure number' if unit == '1' else f'in {unit}'}; a typical one is {typical}."
    )
    if value is MISSING:
        raise ShuttleError(f"{name} is missing. {expected}")
    try:
        value = number(name, value, low, high)
    except ShuttleError as error:
        raise ShuttleError(f"{error} {expected}") from None
    if 0 < abs(value) < suspect:
        warn(f"{name} is {value:g}, which is very small. {expected}")
    return value


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """The fields of `Device`, which also solves the model in order to check it."""

    mass: float = _entry(MISSING, "kg", 1e-27, 1e-7, "1e-21")
    frequency: float = _entry(MISSING, "Hz", 1e3, 3e14, "1e8, for 100 MHz")
    quality: float = _entry(MISSING, "1", 1, 1e12, "1e4", "quality factor")
    well: str = MISSING
    tunnelling_length: float | None = _entry(None, "m", 1e-12, 1e-6, "1e-10, for 0.1 nm")
    rate_source: float = _entry(0.0, "1/s", 0, 1e16, "1e8", "rate at the source")
    rate_drain: float = _entry(0.0, "1/s", 0, 1e16, "1e8", "rate at the drain")
    resistance: float = _entry(0.0, "Ω", 0, 1e13, "1e6")
    gap: float | None = _entry(None, "m", 1e-10, 1e-3, "1e-8, for 10 nm")
    temperature_source: float | None = _entry(None, "K", 1e-6, 3e3, "1")
    temperature_drain: float | None = _entry(None, "K", 1e-6, 3e3, "0.1")
    temperature_cold: float | None = _entry(None, "K", 0, 3e3, "0.1")
    level: float = _entry(0.0, "eV", -10, 10, "1e-4", suspect=1e-15)
    bias: float = _entry(0.0, "V", -100, 100, "1e-3", suspect=1e-15)
    coupling: float = _entry(0.0, "N", -1e-6, 1e-6, "1e-15", suspect=1e-27)
    quality_load: float | None = _entry(None, "1", 1, 1e12, "1e4", "quality factor of the load")
    lift: float = _entry(
        0.0,
        "1",
        0,
        1 - 1e-12,
        "0.5, for half of a phonon's energy",
        "share of a phonon that is stored",
    )
    levels: Any = AUTO
    duffing: float = _entry(0.0, "N/m^3", -1e26, 1e26, "1e12", "Duffing term")
    gate: float = _entry(0.0, "V", -1e3, 1e3, "1e-3", suspect=1e-15)
    lever_arm: float | None = _entry(None, "1", 1e-6, 1, "0.3, in eV for each volt")

    def __post_init__(self) -> None:
        optional = {each.name for each in fields(self) if each.default is None}
        for name in SHEET:
            if (value := getattr(self, name)) is not None or name not in optional:
                object.__setattr__(self, name, checked_entry(name, value))
        if self.resistance and self.gap is None:
            raise ShuttleError(
                "gap is missing, but the resistance's noise acts across it. Add it, in m."
            )
        if self.gate and self.lever_arm is None:
            raise ShuttleError(
                "lever_arm is missing, but the gate moves the level through it. Add it: the fall "
                "of the level in eV, for each volt on the gate."
            )
        unnamed = self.well is MISSING
        object.__setattr__(self, "well", PAPER_WELL if unnamed else self.well)
        _ = self.model
        if unnamed:
            warn(
                f"well is not given, so it is the paper's, {PAPER_WELL}, which has a hard wall at "
                'x = 0. Name the well: "harmonic" for a nanotube, a drum or a free grain, or '
                f'"{PAPER_WELL}" to keep the wall.'
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore only the fields. A cached model or cached checks may be out of date."""
        vars(self).update({each.name: state.get(each.name, each.default) for each in fields(self)})

    def replace(self, **changes: Any) -> Self:
        """A copy with these changes. `rate` sets both leads."""
        if "rate" in changes:
            changes = dict.fromkeys(OTHER_FORMS["rate"], changes.pop("rate")) | changes
        known = [each.name for each in fields(self)]
        if unknown := [name for name in changes if name not in known]:
            raise ShuttleError(
                f"{unknown[0]} is no field of a device; choose from {', '.join(known)}."
            )
        return replace(self, **changes)

    @property
    def omega(self) -> float:
        """ω, in 1/s. The island oscillates at sω = 2π × frequency."""
        return 2 * math.pi * self.frequency / well_named(self.well).spacing

    @property
    def length(self) -> float:
        """ℓ = √(ħ/Mω), in m."""
        from scipy.constants import hbar

        return math.sqrt(hbar / (self.mass * self.omega))

    def time_unit(self, name: str) -> float:
        """A second, or "ms", "us", "ns" or "ps", in units of 1/ω: for `read_jumps`."""
        if name not in SECONDS:
            raise ShuttleError(f"time_unit is {name!r}; choose from {', '.join(SECONDS)}.")
        return SECONDS[name] * self.omega

    def _temperatures(self) -> tuple[float, float, float]:
        """Of the source, the drain and the cold bath. One that is not given is the fridge's."""
        given = self.temperature_cold, self.temperature_drain, self.temperature_source
        if (fridge := next((each for each in given if each is not None), None)) is None:
            raise ShuttleError("temperature_cold is missing. Add it, in K.")
        cold, drain, source = (fridge if each is None else each for each in given)
        if not source * drain:
            raise ShuttleError(
                "temperature_cold is 0, and a lead with no temperature of its own takes that one. "
                "But a lead must be above 0 K: give temperature_source and temperature_drain."
            )
        return source, drain, cold

    @cached_property
    def model(self) -> Model:
        """The model in units of ħ = M = ω = 1, with detailed balance."""
        from scipy.constants import e, hbar, k

        omega, length, spacing = self.omega, self.length, well_named(self.well).spacing
        energy, (source, drain, cold) = hbar * omega, self._temperatures()
        friction = e**2 * self.resistance / (self.mass * self.gap**2 * omega) if self.gap else 0.0
        return Model.from_temperatures(
            well=self.well,
            levels=self.levels,
            kappa=spacing / self.quality,
            eta=length / self.tunnelling_length if self.tunnelling_length else 0.0,
            x0=0.0,
            rate_source=self.rate_source / omega,
            rate_drain=self.rate_drain / omega,
            kappa_hot=friction,
            gamma=2 * spacing * friction * bose(k * source / energy, spacing),
            temperature_source=k * source / energy,
            temperature_drain=k * drain / energy,
            temperature_cold=k * cold / energy,
            level_height=e * (self.level - (self.lever_arm or 0) * self.gate) / energy,
            bias=e * self.bias / energy,
            gap=self.gap / length if self.gap else None,
            field=self.coupling * length / energy,
            detailed_balance=True,
            kappa_load=spacing / self.quality_load if self.quality_load else 0.0,
            lift=spacing * self.lift,
            duffing=self.duffing * length**4 / energy,
        )

    def si_unit(self, column: str, unit: str) -> tuple[float, str]:
        """The size in SI of a column's natural unit, and the SI unit. Others stay as they are."""
        return si_unit(column, unit, self.omega, self.length)


SHEET: dict[str, Entry] = {
    each.name: each.metadata["entry"] for each in fields(Hardware) if each.metadata
}
