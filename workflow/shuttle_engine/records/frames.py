"""Divide a user's frames into single records, and find the length and the unit of each."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.parameters import ModelOrDevice, model_of, omega_of
from shuttle_engine.records.time_units import SECOND, time_scale, with_times
from shuttle_engine.solvers.results.roster import ROSTER, silent_records

KINDS = ("channel", "charge", "signal")  # the column beside t
FEW_CLICKS = 3  # where a record has so few, others are likely to have none


class Length(NamedTuple):
    """How long the detector listened. `end` is in the record's unit; `given` is for messages."""

    end: float
    given: str
    unit: str

    @property
    def past_the_end(self) -> str:
        return (
            f"is past the end, which {self.given} puts at {self.end:.9g}. Raise that, or check "
            f"that the times are in {self.unit}."
        )


def _length(name: str, value: Any, system: ModelOrDevice) -> Length:
    if name == "duration" and isinstance(value, timedelta | np.timedelta64):
        value = pd.Timedelta(value) / pd.Timedelta(seconds=1)
    if not (size := number(name, value, 0, np.inf)):
        raise ShuttleError(f"{name} is 0, but a record must have a positive length.")
    end = size if name == "duration" else size * model_of(system).cycle / omega_of(system)
    return Length(end, f"{name}={size:g}", "1/ω" if isinstance(system, Model) else "seconds")


def lengths_of(cycles: Any, duration: Any, system: ModelOrDevice, count: int) -> list[Length]:
    """The length of each record, from `cycles` or `duration`; empty if neither is given."""
    if duration is not None and isinstance(system, Model):
        raise ShuttleError("duration is in seconds, but a Model has no frequency. Give cycles.")
    if duration is not None and cycles is not None:
        raise ShuttleError("cycles and duration are both given. Pass one of them.")
    name, given = ("cycles", cycles) if duration is None else ("duration", duration)
    if given is None:
        return []
    if not np.ndim(given):
        return [_length(name, given, system)] * count
    lengths = [_length(name, each, system) for each in given]
    if len(lengths) != count:
        raise ShuttleError(f"{name} has {len(lengths)} lengths, for {count} records.")
    return lengths


class RecordRows(NamedTuple):
    """The rows of one record. `scale` turns its times into seconds, or into 1/ω for a model."""

    label: int
    name: str
    kind: str
    frame: pd.DataFrame
    scale: float

    def times(self) -> Array:
        times = self.numbers("t")
        return times if self.scale == 1 else times * self.scale

    def numbers(self, name: str) -> Array:
        column = self.frame[name]
        if column.dtype != float:
            column = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        return np.ascontiguousarray(column)

    def refuse(self, wrong: Array, name: str, words: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            shown = f"{name} = {self.frame[name].iloc[row]}"
            raise ShuttleError(f"{self.name}, row {self.frame.index[row]}: {shown} {words}")


def as_record(name: str, given: Any) -> tuple[pd.DataFrame, str]:
    """A frame whose `t` is plain numbers, and which of channel, charge and signal it holds."""
    try:
        frame = pd.DataFrame(given) if isinstance(given, dict) else given
    except ValueError as error:
        raise ShuttleError(f"{name} is not a table: {error}.") from None
    if isinstance(frame, pd.DataFrame) and "t" not in frame and "t" in frame.index.names:
        frame = frame.reset_index()
    columns = [*frame.columns] if isinstance(frame, pd.DataFrame) else []
    kinds = [kind for kind in KINDS if kind in columns]
    if "t" not in columns or not kinds:
        raise ShuttleError(
            f"{name} must be a frame with the columns t and channel, as read_jumps gives; or t and "
            "charge or signal, as read_trace gives."
        )
    if kinds == ["charge", "signal"]:
        raise ShuttleError(f"{name} has both charge and signal. Drop one, to fit the other.")
    if twice := [each for each in ("t", kinds[0], "trajectory") if columns.count(each) > 1]:
        raise ShuttleError(f"{name} has two columns named {twice[0]}. Drop one.")
    return _in_plain_numbers(str(frame.attrs.get("file", name)), frame, kinds[0]), kinds[0]


def _in_plain_numbers(name: str, frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Durations and dates as seconds. Left to pandas, they would become counts of its ticks."""
    if frame[kind].dtype.kind == "c":
        raise ShuttleError(
            f"{name} has complex numbers in {kind}. Give the quadrature along which the two levels "
            "differ."
        )
    if frame["t"].dtype.kind == "M" and kind != "channel":  # a trace begins at its first reading
        frame = frame.assign(t=frame["t"] - frame["t"].min())
    held = pd.api.types.infer_dtype(frame["t"]) if frame["t"].dtype == object else ""
    if frame["t"].dtype.kind in "Mbc" or held in ("date", "datetime", "datetime64", "time"):
        raise ShuttleError(
            f"{name} has {held or frame['t'].dtype} in t, but it must hold the time since the "
            "record began. From dates, subtract that moment."
        )
    if frame["t"].dtype.kind != "m" and not held.startswith("timedelta"):
        return frame
    return with_times(frame, pd.to_timedelta(frame["t"]) / pd.Timedelta(seconds=1), SECOND)


def _warn_of_lost_records(name: str, frame: pd.DataFrame, groups: dict[Any, pd.DataFrame]) -> None:
    """A record with no click has no row, so a frame of sparse records may have lost some."""
    numbered = all(isinstance(label, int | np.integer) for label in groups)
    skips = numbered and max(groups) - min(groups) >= len(groups)
    sparse = len(groups) > 1 and min(map(len, groups.values())) <= FEW_CLICKS
    if sparse and (skips or ROSTER in frame.attrs):
        warn(
            f"{name} has clicks of {len(groups)} records, and may lack some that had none, "
            "which would make the rates too high. Pass a list with a frame for each record, or "
            "give read_jumps the number of trajectories."
        )


def _by_trajectory(name: str, frame: pd.DataFrame, kind: str) -> dict[Any, pd.DataFrame]:
    if "trajectory" not in frame:
        return {None: frame}
    groups = dict(iter(frame.groupby("trajectory", dropna=False, observed=True)))
    if kind == "channel" and (silent := silent_records(frame)) is not None:
        groups = dict(sorted((groups | dict.fromkeys(silent, frame.iloc[:0])).items()))
    elif kind == "channel" and groups:
        _warn_of_lost_records(name, frame, groups)
    return groups or {None: frame}


def split_records(record: Any, system: ModelOrDevice) -> list[RecordRows]:
    """The records in a frame, or in a list of frames. A column `trajectory` numbers them."""
    several = isinstance(record, Sequence) and not isinstance(record, str)
    parts: list[RecordRows] = []
    for k, given in enumerate(record if several else [record]):
        frame, kind = as_record(name := f"record[{k}]" if several else "record", given)
        name = str(frame.attrs.get("file", name))
        scale = time_scale(name, frame.attrs, system)
        # In a list, an empty selection from a frame is one record, whatever it has inherited.
        groups: dict[Any, pd.DataFrame]
        groups = {None: frame} if several and frame.empty else _by_trajectory(name, frame, kind)
        own = not several and all(isinstance(label, int | np.integer) for label in groups)
        for label, rows in groups.items():
            parts.append(RecordRows(label if own else len(parts), name, kind, rows, scale))
    if not parts:
        raise ShuttleError("record is an empty list, but it must hold a record.")
    if len(kinds := {part.kind for part in parts}) > 1:
        raise ShuttleError(f"record mixes {' and '.join(sorted(kinds))}. Give one kind at a time.")
    return parts
