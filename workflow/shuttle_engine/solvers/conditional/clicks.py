"""A user's records, checked and as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.detector import SENSOR_CHANNELS, Detector
from shuttle_engine.physics.parameters import CHANNELS


class Clicks(NamedTuple):
    """One record. `channels` index those of the detector, and `rows` are the frame's own labels."""

    label: int
    name: str
    cycles: float
    times: Array
    channels: Array
    rows: Any

    def fault(self, click: int, words: str) -> ShuttleError:
        return ShuttleError(f"{self.name}, row {self.rows[click]}: {words}")


def _clicks(
    frame: pd.DataFrame, label: int, name: str, cycles: float, cycle: float, detector: Detector
) -> Clicks:
    times = np.require(
        pd.to_numeric(frame["t"], errors="coerce").to_numpy(float, na_value=np.nan),
        requirements=["C", "W"],
    )
    codes, names = pd.factorize(frame["channel"], use_na_sentinel=False)
    known = [
        detector.channels.index(each) if isinstance(each, str) and each in detector.channels else -1
        for each in names
    ]
    clicks = Clicks(label, name, cycles, times, np.array(known, np.int8)[codes], frame.index)
    if (wrong := clicks.channels < 0).any():
        given = names[codes[click := int(wrong.argmax())]]
        fits = isinstance(given, str) and given in (*CHANNELS, *SENSOR_CHANNELS)
        hint = f" For this record, use Detector(which_lead={not detector.which_lead})." * fits
        words = f"the channel {given!r} is unknown; choose from {', '.join(detector.channels)}."
        raise clicks.fault(click, words + hint)
    end = cycles * cycle
    for wrong, words in (
        (~np.isfinite(times), "is not a number."),
        (times < 0, "is before the record begins, at 0."),
        (np.append(False, times[1:] < times[:-1]), "is out of order: it is before the row above."),
        (
            times > end * (1 + 1e-12),
            f"is past the end, which {cycles:g} cycles put at {end:.9g}. Raise cycles, or check "
            "that the times are in 1/ω.",
        ),
    ):
        if wrong.any():
            raise clicks.fault(
                click := int(wrong.argmax()), f"t = {frame['t'].iloc[click]} {words}"
            )
    return clicks


def records_of(jumps: Any, cycles: Any, cycle: float, detector: Detector) -> list[Clicks]:
    """From a frame, or a list of them. A column `trajectory` divides a frame into records."""
    if not isinstance(detector, Detector):
        raise ShuttleError(f"detector is a {type(detector).__name__}, but it must be a Detector.")
    several = isinstance(jumps, Sequence) and not isinstance(jumps, str)
    parts: list[tuple[Any, str, pd.DataFrame]] = []
    for k, given in enumerate(jumps if several else [jumps]):
        name = f"jumps[{k}]" if several else "jumps"
        frame = pd.DataFrame(given) if isinstance(given, dict) else given
        if not {"t", "channel"} <= {*getattr(frame, "columns", ())}:
            raise ShuttleError(
                f"{name} must be a frame with the columns t and channel, as read_jumps gives."
            )
        name = frame.attrs.get("file", name)
        if "trajectory" in frame and len(frame):
            parts += [
                (label, name, rows) for label, rows in frame.groupby("trajectory", dropna=False)
            ]
        else:
            parts.append((k, name, frame))
    if not parts:
        raise ShuttleError("jumps is an empty list, but it must hold a record.")
    lengths = list(cycles) if np.ndim(cycles) else [cycles] * len(parts)
    if len(lengths) != len(parts):
        raise ShuttleError(f"cycles has {len(lengths)} lengths, for {len(parts)} records.")
    own = not several and all(isinstance(label, int | np.integer) for label, _, _ in parts)
    return [
        _clicks(
            rows, label if own else k, name, number("cycles", length, 0, np.inf), cycle, detector
        )
        for k, ((label, name, rows), length) in enumerate(zip(parts, lengths, strict=True))
    ]
