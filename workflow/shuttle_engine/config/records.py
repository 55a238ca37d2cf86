"""A measured record in the config."""

from dataclasses import asdict
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from shuttle_engine.config.fields import (
    Section,
    Switch,
    Text,
    as_text,
    choice,
    count,
    real,
    several,
    word,
)
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.parameters import TWO_RATES, varied
from shuttle_engine.records.time_units import UNIT_LENGTHS, unit_name

MOST_CYCLES = 1e7  # past this, the quantum solver is not the default even for a model


def _numbers(value: Any) -> list[float]:
    return [*map(real(), value if isinstance(value, list) else [value, value])]


Pair = Annotated[list[float] | None, BeforeValidator(_numbers, list[float] | float)]
Length = Annotated[float | None, BeforeValidator(real(1e-15, 1e20))]
Column = Annotated[str | None, BeforeValidator(as_text, str | int)]


def _separator(value: Any) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text := as_text(value), text)


class DetectorSection(Section):
    source: Annotated[float, BeforeValidator(real(0, 1, "an efficiency"))] = 1.0
    drain: Annotated[float, BeforeValidator(real(0, 1, "an efficiency"))] = 1.0
    which_lead: Switch = True
    signal: Pair = None
    noise: Pair = None


def _time_unit(value: Any) -> float | str:
    if str(value).strip()[:1].isalpha():
        return choice("cycles", *UNIT_LENGTHS)(unit_name(str(value)))
    return real(1e-300)(value)


class Record(Section):
    """A measured record, and what to fit to it."""

    file: Text
    cycles: Length = None
    duration: Length = None
    vary: Annotated[
        list[str] | None, BeforeValidator(several(as_text, 32, sort=False), list[str] | str)
    ] = None
    detector: DetectorSection = Field(default_factory=DetectorSection)
    solver: Annotated[str | None, word("quantum", "rates", "auto")] = None
    time_unit: Annotated[float | str, BeforeValidator(_time_unit)] = 1.0
    time: Column = None
    column: Column = None
    interval: Length = None
    skip_rows: Annotated[int | None, count(0, 10**9)] = None
    separator: Annotated[str | None, BeforeValidator(_separator, str)] = None
    origin: Annotated[str | None, BeforeValidator(as_text, str | float)] = None
    trajectories: Annotated[int | None, count(1, 10**7)] = None
    decimal: Annotated[str | None, word(".", ",")] = None
    initial: Annotated[str, word("steady", "ground", "charged", "empty")] = "steady"
    steps_per_cycle: Annotated[int | None, count(1, 4096)] = None

    def _fits_the_device(self, model: Model) -> bool:
        """False for a record in `cycles` that varies only parameters that a model has too."""
        return self.cycles is None or not {"rate", "n_bar", *model.arguments} >= {
            *(self.vary or ())
        }

    def _file_unit(self, model: Model, device: Hardware | None) -> float | str:
        """The `time_unit` to pass to the reader: a unit's name, or its length."""
        unit = self.time_unit
        if isinstance(unit, str) and unit != "cycles":
            if not device:
                raise ShuttleError(
                    f"time_unit is {unit}, but only a device has a frequency. Give the unit's "
                    "length in 1/ω, which is ω times its length in seconds."
                )
            return unit
        return model.cycle if isinstance(unit, str) else unit

    def _for_two_rates(self) -> dict[str, Any]:
        """A record for `fit_rates`, which is in seconds and uses no model."""
        if {*(self.vary or ())} != {*TWO_RATES}:
            raise ShuttleError(f"vary is {self.vary}, but rate_on and rate_off go together, alone.")
        if self.cycles or self.time_unit == "cycles" or self.solver == "quantum":
            raise ShuttleError(
                "vary has rate_on and rate_off, whose fit has no oscillator. Remove cycles and "
                "solver."
            )
        return {"vary": [*TWO_RATES], "device": None, "fits_the_device": False}

    def parameters(
        self, model: Model, device: Hardware | None, steps_per_cycle: int
    ) -> dict[str, Any]:
        """The job's parameters: this record, checked against the model and completed."""
        record, two_rates = self.model_dump(), bool({*TWO_RATES} & {*(self.vary or ())})
        if {"{", "}"} & {*record["file"]}:
            raise ShuttleError(
                f"file is {record['file']}, but Snakemake reserves braces. Rename it."
            )
        if self.duration is not None and not (device or two_rates):
            raise ShuttleError(
                "duration is in seconds, but only a device has a frequency. Give cycles."
            )
        if self.duration is not None and self.cycles is not None:
            raise ShuttleError("duration and cycles are both given. Remove one of them.")
        if self.interval is not None and (
            self.time or self.origin or self.time_unit not in (1, "s")
        ):
            raise ShuttleError(
                "interval is in seconds and stands in for the times. Remove time, time_unit and "
                "origin."
            )
        try:
            Detector(**record["detector"])
        except ShuttleError as error:
            raise ShuttleError(f"detector.{error}") from None
        record["steps_per_cycle"] = self.steps_per_cycle or steps_per_cycle
        if two_rates:
            return record | self._for_two_rates()
        if self.interval is not None and not device:
            raise ShuttleError(
                "interval is in seconds, but only a device has a frequency. Add a device, or "
                "vary rate_on and rate_off, which need none."
            )
        fitted = device if device and self._fits_the_device(model) else model
        return record | {
            "vary": [*varied(fitted, self.vary)],
            "time_unit": self._file_unit(model, device),
            "solver": self.solver or ("auto" if (self.cycles or 0) > MOST_CYCLES else None),
            "device": asdict(device) if device else None,
            "fits_the_device": fitted is device,
        }
