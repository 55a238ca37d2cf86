"""A trace: a reading of the charge, or of a sensor's signal, at each of its times."""

from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.clicks import ZeroLikelihood
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.frames import Length, RecordRows

OVERLOAD = 1e6  # times the signal's usual range
NO_READING = 9e37  # SCPI instruments write 9.9e37 for infinity, and 9.91e37 for NaN


class Trace(NamedTuple):
    """One record, which begins at its first time. A reading that was not taken is NaN."""

    label: int
    name: str
    times: Array
    readings: Array
    is_signal: bool
    rows: Any

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0])

    def refuse_overloads(self) -> None:
        """Instruments write numbers such as 9.91e37 for no reading, and one would swamp the fit."""
        some, low, high = self.readings[:: len(self.readings) // 5000 + 1], -NO_READING, NO_READING
        if len(some := some[abs(some) < NO_READING]) > 100:
            bottom, top = np.quantile(some, [0.05, 0.95])
            if reach := OVERLOAD * (top - bottom):
                low, high = bottom - reach, top + reach
        if (far := (self.readings <= low) | (self.readings >= high)).any():
            raise ShuttleError(
                f"{self.name}, row {self.rows[far.argmax()]}: signal = {self.readings[far][0]:g} "
                "is far outside the signal's range, as an instrument writes an overload or a "
                "missing reading. Give NaN for each such reading."
            )

    def forbidden(self, reading: int) -> ZeroLikelihood:
        cause = "A rate or an occupation is 0, or the level is too far from the leads'."
        if not reading:
            cause += " Or initial names the other charge: it must hold at the first row."
        return ZeroLikelihood(
            f"{self.name}, row {self.rows[reading]}: the model forbids the reading "
            f"{self.readings[reading]:g} at t = {self.times[reading]:.9g}. {cause}"
        )


def read_only(array: Array) -> Array:
    """Make every array read-only, as some from pandas are, so that Numba compiles only once."""
    view = array.view()
    view.flags.writeable = False
    return view


def trace_of(part: RecordRows, length: Length | None) -> Trace:
    times, readings, kind = part.times(), part.numbers(part.kind), part.kind
    if not len(times):
        raise ShuttleError(f"{part.name} is a trace with no readings.")
    if not ((times[1:] > times[:-1]).all() and np.isfinite(times[[0, -1]]).all()):
        part.refuse(~np.isfinite(times), "t", "is not a number.")
        part.refuse(np.append(False, np.diff(times) <= 0), "t", "is not after the row above.")
    if length:
        part.refuse(times - times[0] > length.end * (1 + 1e-9), "t", length.past_the_end)
    if not (finite := np.isfinite(readings)).all():
        words = "is infinite, as an instrument writes an overload. Give NaN for each such reading."
        part.refuse(np.isinf(readings), kind, words)
        words = "is not a reading. Give NaN for one that is missing."
        part.refuse(~finite & part.frame[kind].notna().to_numpy(), kind, words)
        if not finite.any():
            raise ShuttleError(f"{part.name} is a trace with no readings: all are NaN.")
    if kind == "charge":
        words = "is not 0 or 1. Call the column signal, if it is a sensor's."
        part.refuse(finite & (readings != 0) & (readings != 1), kind, words)
    return Trace(part.label, part.name, times, readings, kind == "signal", part.frame.index)


def _few_values(readings: list[Array]) -> Array | None:
    """The distinct values of the readings, or None if there are more than two."""
    for most in (64, None):  # the first look settles it for any real signal
        values = np.unique(np.concatenate([each[:most] for each in readings]))
        if len(values := values[~np.isnan(values)]) > 2:
            return None
    return values


def without_noise(traces: list[Trace], detector: Detector) -> list[Trace]:
    """Turn a signal that takes only two values into a trace of the charge."""
    if not traces[0].is_signal or detector.noise is not None:
        return traces
    if (values := _few_values([each.readings for each in traces])) is None:
        return traces
    if len(values) < 2:
        raise ShuttleError(f"{traces[0].name} has a constant signal, so it shows no two levels.")
    empty, charged = values[:: -1 if detector.is_inverted else 1]
    return [
        each._replace(readings=abs((each.readings - empty) / (charged - empty)), is_signal=False)
        for each in traces
    ]
