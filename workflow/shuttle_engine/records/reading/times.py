"""A record's column of times: all of its digits, its origin and its unit."""

import re
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shuttle_engine.errors import ShuttleError, number, warn
from shuttle_engine.records.reading.columns import refusal
from shuttle_engine.records.reading.numerals import as_floats, as_text, read_numbers
from shuttle_engine.records.reading.table import SAMPLE, Cells, Request
from shuttle_engine.records.reading.titles import remarked_unit, time_units, unit_by_step
from shuttle_engine.records.time_units import SECOND, UNIT_LENGTHS, is_unconverted, unit_name
from shuttle_engine.units import NUMBER, TIME, UNKNOWN

FIRST = "first"  # as an origin: the earliest time in the file
ROUNDING = 1e-3  # of the usual wait: a time that a float misses by more has lost digits
_EXACT = pa.decimal256(70, 35)
_DATE = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*"
_DURATION = r"(-?\d+ days? \+?)?\d+:\d\d:[\d.,]+"
_ZONE = r":\d\d(?:\.\d*)?\s*(?:Z|UTC|[+-]\d\d:?(?:\d\d)?)$"
_NATURAL = re.compile(r"ω|omega|^a\.? ?u\.?$|arb|natural|dimensionless|^1$")  # a model's own unit


class Times(NamedTuple):
    t: pd.Series
    attrs: dict[str, Any]  # what the frame must remember of them
    unit: str
    written_in: str  # the file's unit, as it was understood


def _less_origin(numerals: pd.Series, origin: Any) -> tuple[pd.Series, str]:
    """Subtract in decimal arithmetic, and round only the difference."""
    try:
        exact = pc.cast(pa.array(numerals), _EXACT, safe=False)
        zero = pc.min(exact).as_py() or Decimal(0) if origin == FIRST else Decimal(str(origin))
        less = pc.subtract(exact, pc.cast(pa.scalar(f"{zero:f}"), _EXACT, safe=False))
    except (InvalidOperation, pa.ArrowInvalid):
        words = f'origin is {origin!r}, but it must be a time of the file, or "first".'
        raise ShuttleError(words) from None
    floats = less.cast(pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return pd.Series(floats, numerals.index), re.sub(r"\.0*$|(?<=\.)(\d*?)0+$", r"\1", f"{zero:f}")


def _lost_digits(numerals: pd.Series, t: pd.Series) -> pd.Series:
    """Which times, once rounded to floats, equal the one before or move by over ROUNDING."""
    waits, lost = np.abs(np.diff(t, prepend=np.nan)), pd.Series(False, t.index)
    if len(t) < 2 or pd.api.types.is_float_dtype(numerals):
        return lost
    early, merged = pd.Series(waits[:100_000]), np.flatnonzero(waits == 0)
    allowed = ROUNDING * early[early > 0].median()
    differ = len(merged) and (numerals.array[merged] != numerals.array[merged - 1]).any()
    if not (differ or np.spacing(max(t.max(), -t.min())) > allowed):
        return lost
    exact = _less_origin(numerals, FIRST)[0]
    return ((waits == 0) & (exact.diff() != 0)) | ((t - t.min() - exact).abs() > allowed)


def _from_numbers(
    cells: Cells, mark: str, origin: Any, any_origin: bool
) -> tuple[pd.Series, str | None]:
    numerals = cells.columns.t
    if pd.api.types.is_bool_dtype(numerals) or not pd.api.types.is_numeric_dtype(numerals):
        what = "a time, nor a date such as 2025-01-31 12:00:00"
        numerals, t = read_numbers(cells, "t", as_text(numerals), mark, what)
    else:
        t = as_floats(numerals)
    cells.refuse(~np.isfinite(t), "t", "is not a time. Give a finite number.")
    if origin is None:
        if not (lost := _lost_digits(numerals, t)).any():
            return t, None
        words = "has more digits than a float holds. Give the time at which the record began as "
        cells.refuse(lost & (not any_origin), "t", words + f'origin, or origin="{FIRST}".')
    return _less_origin(numerals, FIRST if origin is None else origin)


def _whole_nanoseconds(cells: Cells, origin: Any) -> pd.Series:
    """The column of dates or durations, for pandas, which would cut off any finer digits."""
    finer, words = r"\.\d{9}0*[1-9]", "has digits below a nanosecond. Give plain numbers."
    if isinstance(origin, str) and re.search(finer, origin):
        raise ShuttleError(f"origin is {origin}, which {words}")
    if cells.columns.t.dtype.kind in "Mm":
        return cells.columns.t
    texts = as_text(cells.columns.t).str.replace(",", ".", regex=False)
    cells.refuse(texts.str.contains(finer), "t", words)
    return texts


def _from_dates(cells: Cells, origin: Any, any_origin: bool) -> tuple[pd.Series, str | None]:
    given = _whole_nanoseconds(cells, origin)
    dates = pd.to_datetime(given, errors="coerce", utc=True, format="ISO8601")
    cells.refuse(dates.isna(), "t", "is not a date and time such as 2025-01-31 12:00:00.25.")
    zoned = as_text(given[:1] if given.dtype.kind == "M" else given).str.contains(_ZONE)
    cells.refuse(
        zoned != zoned.iat[0], "t", "differs from the first in having a time zone or none."
    )
    if origin is None and not any_origin:
        words = f'is a date. Give the moment at which the record began as origin, or "{FIRST}".'
        cells.refuse(dates.notna(), "t", words)
    zero = dates.min()
    if origin not in (None, FIRST):
        zero = pd.to_datetime(str(origin), errors="coerce", utc=True, format="ISO8601")
        if pd.isna(zero) or bool(re.search(_ZONE, str(origin))) != zoned.iat[0]:
            raise ShuttleError(
                f"origin is {origin}, but {cells.table.path} has dates such as {given.iat[0]}. "
                f"Give a date {'with its' if zoned.iat[0] else 'with no'} time zone, as they are."
            )
    return (dates - zero) / pd.Timedelta(seconds=1), str(zero)


def _from_durations(cells: Cells, origin: Any) -> tuple[pd.Series, str | None]:
    durations = pd.to_timedelta(_whole_nanoseconds(cells, origin), errors="coerce")
    cells.refuse(durations.isna(), "t", "is not a time.")
    is_duration = isinstance(origin, timedelta | np.timedelta64)
    if is_duration or (isinstance(origin, str) and re.search(r":|\d\s*[a-df-zµ]", origin)):
        zero = pd.to_timedelta(origin, errors="coerce")
        origin = origin if pd.isna(zero) else Decimal(zero.as_unit("ns").value).scaleb(-9)
    if origin is None:
        return durations / pd.Timedelta(seconds=1), None
    return _less_origin(as_text(durations.dt.as_unit("ns").astype("int64")) + "e-9", origin)


def _own_clock(cells: Cells, origin: Any, any_origin: bool) -> tuple[pd.Series, str | None] | None:
    """Seconds, from a column of dates or of durations."""
    column = cells.columns.t
    first = str(column.iat[0]) if len(column) else ""
    if first and (column.dtype.kind == "M" or re.fullmatch(_DATE, first)):
        return _from_dates(cells, origin, any_origin)
    if column.dtype.kind == "m" or re.fullmatch(_DURATION, first):
        return _from_durations(cells, origin)
    return None


def _stated_unit(cells: Cells, request: Request, t: pd.Series, must_be_sure: bool) -> str | None:
    """The unit that the file gives its times. Any doubt of it is refused, if it `must_be_sure`."""
    table, title, stored = cells.table, cells.title("t"), cells.stored_unit("t")
    stated = time_units(title)
    stated += [] if stored in (None, UNKNOWN, NUMBER, TIME) else [unit_name(str(stored))]
    known = [*dict.fromkeys(each for each in stated if each in UNIT_LENGTHS)]
    factors = [each for each in stated if each not in known and re.search(r"\d", each)]
    if must_be_sure and known and (known[1:] or factors):
        cause = f" gives its times two units, {' and '.join(known + factors)}. Say which holds."
        raise refusal(table, request, cause, time_unit=known[0])
    if must_be_sure and not stated and stored != TIME:
        step = np.nan if request.clicks else t[:SAMPLE].diff().median()
        if found := remarked_unit(table.notes) or unit_by_step(table.notes, step):
            cause = f" does not say if {found[1][:80]!r} gives its times a unit. Say which they "
            raise refusal(table, request, cause + "are in.", time_unit=found[0])
    unknown = stated and not known and not _NATURAL.search(stated[0])
    if must_be_sure and unknown and not request.clicks:  # clicks are asked when they meet a device
        cause = f" has its times in {stated[0]}, which is no unit that we know. Give its length "
        cause += "in seconds, or its name. If another column has the times, give that as time."
        raise refusal(table, request, cause, time_unit=...)
    return next(iter(known + stated), TIME if stored == TIME else None)


def read_times(cells: Cells, request: Request, time_unit: Any, mark: str, origin: Any) -> Times:
    """The times and their unit. A trace counts from its first time, if its digits need that."""
    own = _own_clock(cells, origin, not request.clicks)
    t, zero = own or _from_numbers(cells, mark, origin, not request.clicks)
    attrs: dict[str, Any] = {} if zero is None else {"origin": zero}
    path, in_seconds = cells.table.path, bool(own) or cells.stored_unit("t") == SECOND
    stated = SECOND if own else _stated_unit(cells, request, t, time_unit == 1)
    if isinstance(time_unit, str):
        if (name := unit_name(time_unit)) not in UNIT_LENGTHS:
            known = ", ".join(UNIT_LENGTHS)
            raise ShuttleError(f"time_unit is {time_unit!r}; give a number, or one of {known}.")
        if in_seconds and stated == SECOND:
            return Times(t, attrs, SECOND, SECOND)
        if stated in UNIT_LENGTHS and stated != name:
            warn(f"{path} says that its times are in {stated}, but time_unit is {name}.")
        return Times(t * UNIT_LENGTHS[name], attrs, SECOND, name)
    scale = number("time_unit", time_unit, 1e-300, 1e300)
    if in_seconds and scale == 1:
        return Times(t, attrs, SECOND, SECOND)
    if own:
        warn(
            f"{path} has dates or durations, which are read as seconds, so time_unit is taken as "
            "the length of a second. With a device, leave it out."
        )
    clock: dict[str, Any] = {"scale": scale, "stated": stated}
    if scale == 1 and stated not in UNIT_LENGTHS:
        clock = cells.table.attrs.get("clock", clock)
    if is_unconverted(clock) and not request.clicks:  # seconds stay right even without `attrs`
        return Times(t * UNIT_LENGTHS[clock["stated"]], attrs, SECOND, clock["stated"])
    cells.refuse(~np.isfinite(t := scale * t), "t", "overflows, with this time_unit.")
    unit = TIME if request.clicks and not is_unconverted(clock) else UNKNOWN
    written_in = clock["stated"] or UNKNOWN if scale == 1 else f"units of {scale:g}"
    return Times(t, attrs | {"clock": clock}, unit, written_in)


def _even_interval(t: pd.Series) -> float | None:
    """The interval behind times that have too few digits, if they tell it to about ROUNDING.

    Only the rows at which the time changes tell it, and only if they are evenly spaced.
    """
    rows = np.flatnonzero(np.diff(t)) + 1
    if len(rows) < 3 or (rows[-1] - rows[0]) * ROUNDING < 1:
        return None
    rows, elapsed = rows - rows[0], t.to_numpy()[rows] - t.iat[rows[0]]
    interval = elapsed[-1] / rows[-1]
    is_even = abs(elapsed - interval * rows).max() < 2 * ROUNDING * elapsed[-1]
    return float(f"{interval:.4g}") if is_even else None


def finished(
    cells: Cells, request: Request, frame: pd.DataFrame, times: Times, unit: str
) -> pd.DataFrame:
    """Check the order of the times, and say in `attrs` what was read. `unit` is the values'."""
    waits = frame.groupby("trajectory").t.diff() if "trajectory" in frame else frame.t.diff()
    words = "is out of order: it is before the time above it. If a new record begins here, number "
    cells.refuse(waits < 0, "t", words + "the records in a column trajectory.")
    if not request.clicks and (waits == 0).any():
        row = (waits == 0).idxmax()
        cause = f", {cells.table.place} {row}: '{cells.columns.t[row]}' repeats the time above it. "
        cause += "Remove the row; or if even times have too few digits, give their interval."
        guess = (times.unit == SECOND and _even_interval(frame.t)) or ...
        raise refusal(
            cells.table, request, cause, time=None, column=cells.places["value"], interval=guess
        )
    names = {name: cells.title(name) or place for name, place in cells.places.items()}
    read: dict[str, Any] = {
        "time": names.get("t"),
        "column": names["value"],
        "time_unit": times.written_in,
    }
    if request.clicks:
        read["clicks"] = len(frame)
    else:
        usual = request.interval or float(f"{waits[:100_000].median():.9g}")
        read |= {
            "interval": usual if usual > 0 else None,
            "readings": int(frame.iloc[:, -1].count()),
        }
    frame = frame.reset_index(drop=True)
    units = {"trajectory": NUMBER, "t": times.unit}
    units = {name: units.get(name, unit) for name in frame}
    frame.attrs = {"file": str(cells.table.path), "units": units, "read": read} | times.attrs
    return frame
