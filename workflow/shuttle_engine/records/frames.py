"""A user's frames, divided into records, with their times in the solver's unit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.records.clocks import SECOND, time_scale
from shuttle_engine.solvers.results.roster import ROSTER, silent_records

KINDS = ("channel", "charge", "signal")  # the column beside t
FEW_CLICKS = 3  # where a record has so few, others are likely to have none


class Part(NamedTuple):
    """The rows of one record. Its times are in seconds for a device, and else in 1/ω."""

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


def _as_frame(name: str, given: Any) -> tuple[pd.DataFrame, str]:
    try:
        frame = pd.DataFrame(given) if isinstance(given, dict) else given
    except ValueError as error:
        raise ShuttleError(f"{name} is not a table: {error}.") from None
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
    return frame, kinds[0]


def _in_plain_numbers(name: str, frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    """pandas would turn durations and dates into counts of its own ticks."""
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
    seconds = frame.assign(t=pd.to_timedelta(frame["t"]) / pd.Timedelta(seconds=1))
    seconds.attrs = frame.attrs | {"units": {"t": SECOND}}
    return seconds


def _doubt_the_roster(name: str, frame: pd.DataFrame, groups: dict[Any, pd.DataFrame]) -> None:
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
        _doubt_the_roster(name, frame, groups)
    return groups or {None: frame}


def parts_of(record: Any, device: Hardware | None) -> list[Part]:
    """From a frame, or a list of them. A column `trajectory` divides a frame into records."""
    several = isinstance(record, Sequence) and not isinstance(record, str)
    parts: list[Part] = []
    for k, given in enumerate(record if several else [record]):
        frame, kind = _as_frame(name := f"record[{k}]" if several else "record", given)
        name = frame.attrs.get("file", name)
        frame = _in_plain_numbers(name, frame, kind)
        scale = time_scale(name, frame.attrs, device)
        # In a list, an empty selection from a frame is one record, whatever it has inherited.
        groups: dict[Any, pd.DataFrame]
        groups = {None: frame} if several and frame.empty else _by_trajectory(name, frame, kind)
        own = not several and all(isinstance(label, int | np.integer) for label in groups)
        for label, rows in groups.items():
            parts.append(Part(label if own else len(parts), name, kind, rows, scale))
    if not parts:
        raise ShuttleError("record is an empty list, but it must hold a record.")
    if len(kinds := {part.kind for part in parts}) > 1:
        raise ShuttleError(f"record mixes {' and '.join(sorted(kinds))}. Give one kind at a time.")
    return parts
