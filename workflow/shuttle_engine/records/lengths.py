"""How long the detector listened: `cycles`, or for a device `duration`."""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.model import Model


class Length(NamedTuple):
    """`end` is in the unit of the record's times. `given` is what the user said, for messages."""

    end: float
    given: str
    unit: str

    @property
    def past_the_end(self) -> str:
        return (
            f"is past the end, which {self.given} puts at {self.end:.9g}. Raise that, or check "
            f"that the times are in {self.unit}."
        )


def _length(name: str, value: Any, subject: Model | Hardware) -> Length:
    if name == "duration" and isinstance(value, timedelta | np.timedelta64):
        value = pd.Timedelta(value) / pd.Timedelta(seconds=1)
    if not (size := number(name, value, 0, np.inf)):
        raise ShuttleError(f"{name} is 0, but a record must have a positive length.")
    if isinstance(subject, Hardware):
        seconds = size if name == "duration" else size / subject.frequency
        return Length(seconds, f"{name}={size:g}", "seconds")
    return Length(size * subject.cycle, f"{name}={size:g}", "1/ω")


def lengths_of(cycles: Any, duration: Any, subject: Model | Hardware, count: int) -> list[Length]:
    """One for each record, or none if neither is given."""
    if duration is not None and not isinstance(subject, Hardware):
        raise ShuttleError("duration is in seconds, but a Model has no frequency. Give cycles.")
    if duration is not None and cycles is not None:
        raise ShuttleError("cycles and duration are both given. Pass one of them.")
    name, given = ("cycles", cycles) if duration is None else ("duration", duration)
    if given is None:
        return []
    if not np.ndim(given):
        return [_length(name, given, subject)] * count
    lengths = [_length(name, each, subject) for each in given]
    if len(lengths) != count:
        raise ShuttleError(f"{name} has {len(lengths)} lengths, for {count} records.")
    return lengths
