"""One record of clicks as arrays, and the checks on it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.records.detector import SENSOR_CHANNELS, Detector
from shuttle_engine.records.frames import Length, RecordRows

CLUSTERED = 0.01  # of a record: if many clicks all come within this share, a unit is probably wrong
FROM_ZERO = (
    "A record begins at t = 0, so take off the time at which the detector began to listen, or give "
    "it to read_jumps as origin."
)


class ZeroLikelihood(ShuttleError):
    """The record has probability zero under the model."""


class Clicks(NamedTuple):
    """One record. `channels` index those of the detector, and `rows` are the frame's own labels."""

    label: int
    name: str
    end: float
    times: Array
    channels: Array
    rows: Any

    def forbidden(self, click: int, detector: Detector, is_open: bool) -> ZeroLikelihood:
        """The error for a click of probability zero. `is_open`: its channel has a rate at all."""
        if click == len(self.times):
            return ZeroLikelihood(
                f"{self.name}: the model cannot stay silent from the last click to the end. "
                "Check the record's length, the rates and the unit of time."
            )
        channel = int(self.channels[click])
        reason = (
            "A detector that misses events can report that: give it a lower efficiency, as in "
            "Detector(source=0.9, drain=0.9)."
        )
        if not is_open:
            reason = "Its rate, its occupation or the detector's efficiency for it is 0."
        elif not click and channel % 2:
            reason += ' If the island began charged, pass initial="steady" or "charged".'
        return ZeroLikelihood(
            f"{self.name}, row {self.rows[click]}: the model forbids {detector.channels[channel]} "
            f"at t = {self.times[click]:.9g}. {reason}"
        )


def _channels(part: RecordRows, detector: Detector) -> Array:
    codes, names = pd.factorize(part.frame["channel"], use_na_sentinel=False)
    known = [
        detector.channels.index(each) if isinstance(each, str) and each in detector.channels else -1
        for each in names
    ]
    channels = np.array(known, np.int8)[codes]
    if (wrong := channels < 0).any():
        given = names[codes[click := int(wrong.argmax())]]
        hint = ""
        if isinstance(given, str) and given in (*CHANNELS, *SENSOR_CHANNELS):
            hint = f" For this record, use Detector(which_lead={not detector.which_lead})."
        raise ShuttleError(
            f"{part.name}, row {part.frame.index[click]}: the channel {given!r} is unknown; choose "
            f"from {', '.join(detector.channels)}.{hint}"
        )
    return channels


def clicks_of(part: RecordRows, length: Length, detector: Detector) -> Clicks:
    channels, times = _channels(part, detector), np.require(part.times(), requirements="W")
    part.refuse(~np.isfinite(times), "t", "is not a number.")
    part.refuse(times < 0, "t", "is before the record begins, at 0.")
    backward = np.append(False, times[1:] < times[:-1])
    part.refuse(backward, "t", "is out of order: it is before the row above.")
    late = times > length.end * (1 + 1e-12)
    if late.all() and len(times) > 1 and np.ptp(times) <= min(length.end, CLUSTERED * times[0]):
        part.refuse(late, "t", f"is past the end, which {length.given} sets. {FROM_ZERO}")
    part.refuse(late, "t", length.past_the_end)
    return Clicks(part.label, part.name, length.end, times, channels, part.frame.index)


def warn_if_clustered(records: list[Clicks]) -> None:
    """Clicks that all lie at one end of the record suggest a wrong unit or a wrong origin."""
    latest = max(each.times[-1] / each.end if len(each.times) else 0 for each in records)
    earliest = min(each.times[0] / each.end if len(each.times) else 1 for each in records)
    if sum(len(each.times) for each in records) < 5 * len(records):
        return
    if earliest > 1 - CLUSTERED:
        warn(
            f"{records[0].name} has all of its clicks in the last {1 - earliest:.2g} of its "
            f"length. {FROM_ZERO}"
        )
    elif latest < CLUSTERED:
        warn(
            f"{records[0].name} has all of its clicks in the first {latest:.2g} of its length. "
            'Check that length, and the unit of time, which a frame keeps in attrs["units"].'
        )
