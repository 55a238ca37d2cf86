"""A record's column of times: all of its digits, its origin and its unit."""

import re
from decimal import Decimal, InvalidOperation, localcontext
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shuttle_engine.errors import ShuttleError, number, warn
from shuttle_engine.records.reading.cells import Cells, bare
from shuttle_engine.records.reading.numerals import as_floats, as_text, plain_numerals
from shuttle_engine.records.time_units import SECOND, UNIT_LENGTHS, is_unconverted, unit_name
from shuttle_engine.units import TIME, UNKNOWN

FIRST = "first"  # as an origin: the earliest time in the file
ROUNDING = 1e-3  # of the usual wait: a time that a float misses by more has lost digits
_NAMES = ("t", "time", "times", "timestamp")
_SUFFIXED = re.compile(rf"({'|'.join(_NAMES)})(?:\s*/\s*|_|\s+in\s+|\s+)(\S+)")
_DATE = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*"


class Times(NamedTuple):
    t: pd.Series
    attrs: dict[str, Any]  # what the frame must remember of them
    unit: str


def time_place(titles: list[str]) -> int | None:
    """Where the times are among bare titles. One may end in its unit, as time_ms does."""
    exact = [titles.index(name) for name in _NAMES if name in titles]
    suffixed = [
        place
        for place, title in enumerate(titles)
        if (found := _SUFFIXED.fullmatch(title)) and unit_name(found[2]) in UNIT_LENGTHS
    ]
    return next(iter(exact + suffixed), None)


def stated_unit(title: str) -> str | None:
    """The unit in a title's brackets, which a row of units adds too."""
    units = [each.strip(" ([") for each in re.findall(r"[(\[](.*?)[)\]]", title)]
    return next((each for each in units if each not in ("", "-")), None)


def _stated_time_unit(title: str) -> str | None:
    suffixed = _SUFFIXED.fullmatch(bare(title))
    unit = suffixed[2] if suffixed else stated_unit(title)
    return unit and unit_name(unit)


def _exact(value: Any) -> Decimal:
    return Decimal(value.item() if isinstance(value, np.generic) else value)


def _lost_digits(numerals: pd.Series, t: pd.Series) -> pd.Series:
    """Which times a float merges with the one above, or moves by much of a wait."""
    lost, waits = pd.Series(False, t.index), t.diff().abs()
    if len(t) < 2 or pd.api.types.is_float_dtype(numerals):
        return lost
    for row in np.flatnonzero(waits == 0):
        lost.iat[row] = _exact(numerals.iat[row]) != _exact(numerals.iat[row - 1])
    allowed = ROUNDING * waits[waits > 0].median()
    if np.spacing(t.abs().max()) > allowed:
        lost |= np.array(
            [abs(_exact(a) - _exact(b)) > allowed for a, b in zip(numerals, t, strict=True)]
        )
    return lost


def _less_origin(numerals: pd.Series, origin: Any) -> tuple[pd.Series, str]:
    exact = [*map(_exact, numerals)]
    try:
        zero = min(exact, default=Decimal(0)) if origin == FIRST else Decimal(str(origin))
    except InvalidOperation:
        zero = Decimal("NaN")
    if not zero.is_finite():
        raise ShuttleError(f'origin is {origin!r}, but it must be a time of the file, or "first".')
    with localcontext(prec=60):
        return pd.Series([float(each - zero) for each in exact], numerals.index, float), str(zero)


def _from_numbers(
    cells: Cells, mark: str, origin: Any, any_origin: bool
) -> tuple[pd.Series, str | None]:
    numerals = cells.columns.t
    if pd.api.types.is_bool_dtype(numerals) or not pd.api.types.is_numeric_dtype(numerals):
        numerals = plain_numerals(cells, "t", as_text(numerals), mark, "a time")
    t = as_floats(numerals)
    cells.refuse(~np.isfinite(t), "t", "is not a time. Give a finite number.")
    if origin is None:
        if not (lost := _lost_digits(numerals, t)).any():
            return t, None
        words = "has more digits than a float holds. Give the time at which the record began as "
        cells.refuse(lost & (not any_origin), "t", words + f'origin, or origin="{FIRST}".')
    return _less_origin(numerals, FIRST if origin is None else origin)


def _from_dates(cells: Cells, origin: Any, any_origin: bool) -> tuple[pd.Series, str | None]:
    dates = pd.to_datetime(cells.columns.t, errors="coerce", utc=True, format="ISO8601")
    cells.refuse(dates.isna(), "t", "is not a date and time such as 2025-01-31 12:00:00.25.")
    if origin is None and not any_origin:
        words = f'is a date. Give the moment at which the record began as origin, or "{FIRST}".'
        cells.refuse(dates.notna(), "t", words)
    zero = dates.min()
    if origin not in (None, FIRST):
        zero = pd.to_datetime(str(origin), errors="coerce", utc=True, format="ISO8601")
        if pd.isna(zero):
            raise ShuttleError(f"origin is {origin!r}, but {cells.path} has dates. Give a date.")
    return (dates - zero) / pd.Timedelta(seconds=1), str(zero)


def _from_durations(cells: Cells, origin: Any) -> tuple[pd.Series, str | None]:
    durations = pd.to_timedelta(cells.columns.t, errors="coerce")
    cells.refuse(durations.isna(), "t", "is not a time.")
    ticks = durations.dt.as_unit("ns").astype("int64")
    seconds = pd.Series([Decimal(each).scaleb(-9) for each in ticks], ticks.index, object)
    t, zero = _less_origin(seconds, 0 if origin is None else origin)
    return t, None if origin is None else zero


def _own_clock(cells: Cells, origin: Any, any_origin: bool) -> tuple[pd.Series, str | None] | None:
    """Seconds, from a column of dates or of durations."""
    column = cells.columns.t
    first = str(column.iat[0]) if len(column) else ""
    if column.dtype.kind == "M" or re.fullmatch(_DATE, first):
        return _from_dates(cells, origin, any_origin)
    if column.dtype.kind == "m" or re.fullmatch(r"\d+ days \d\d:\d\d:[\d.]+", first):
        return _from_durations(cells, origin)
    return None


def read_times(cells: Cells, time_unit: Any, mark: str, origin: Any, any_origin: bool) -> Times:
    """With `any_origin`, the first time is taken off where that is needed to keep the digits."""
    own = _own_clock(cells, origin, any_origin)
    t, zero = own or _from_numbers(cells, mark, origin, any_origin)
    attrs: dict[str, Any] = {} if zero is None else {"origin": zero}
    stored = cells.attrs.get("units", {}).get(cells.titles["t"])
    in_seconds = bool(own) or stored == SECOND
    stated = SECOND if in_seconds else _stated_time_unit(cells.titles["t"])
    if not stated and unit_name(str(stored)) in UNIT_LENGTHS:
        stated = unit_name(stored)
    if isinstance(time_unit, str):
        if (name := unit_name(time_unit)) not in UNIT_LENGTHS:
            known = ", ".join(UNIT_LENGTHS)
            raise ShuttleError(f"time_unit is {time_unit!r}; give a number, or one of {known}.")
        if not in_seconds and stated in UNIT_LENGTHS and stated != name:
            warn(f"{cells.path} says that its times are in {stated}, but time_unit is {name}.")
        return Times(t if in_seconds else t * UNIT_LENGTHS[name], attrs, SECOND)
    scale = number("time_unit", time_unit, 1e-300, 1e300)
    if in_seconds and scale == 1:
        return Times(t, attrs, SECOND)
    if own:
        warn(
            f"{cells.path} has dates or durations, which are read as seconds, so time_unit is "
            "taken as the length of a second. With a device, leave it out."
        )
    clock = {"scale": scale, "stated": stated or (TIME if stored == TIME else None)}
    if scale == 1:
        clock = cells.attrs.get("clock", clock)
    cells.refuse(~np.isfinite(t := scale * t), "t", "overflows, with this time_unit.")
    return Times(t, attrs | {"clock": clock}, UNKNOWN if is_unconverted(clock) else TIME)


def in_stated_seconds(times: Times) -> Times:
    """Times in a unit that the file names become seconds, which is right even without `attrs`."""
    if not is_unconverted(clock := times.attrs.get("clock", {})):
        return times
    attrs = {key: value for key, value in times.attrs.items() if key != "clock"}
    return Times(times.t * UNIT_LENGTHS[clock["stated"]], attrs, SECOND)


def require_order(cells: Cells, frame: pd.DataFrame, strictly: bool) -> None:
    waits = frame.groupby("trajectory").t.diff() if "trajectory" in frame else frame.t.diff()
    cells.refuse(waits < 0, "t", "is out of order: it is before the time above it.")
    if strictly:
        words = "repeats the time above it. Remove the row, or write the times with more digits."
        cells.refuse(waits == 0, "t", words)
