"""`read_trace`: the charge, or a sensor's signal, against time."""

from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.records.reading.columns import CHARGE_TITLES
from shuttle_engine.records.reading.files import read_cells, without_times
from shuttle_engine.records.reading.numerals import (
    as_floats,
    as_text,
    decimal_mark,
    parsed,
    read_numbers,
    trajectory_numbers,
    with_points,
)
from shuttle_engine.records.reading.table import BadCell, Cells, Request
from shuttle_engine.records.reading.times import Times, finished, read_times
from shuttle_engine.records.reading.titles import MISSING, TRUTH, bare, bracketed
from shuttle_engine.records.time_units import SECOND
from shuttle_engine.units import NUMBER, UNKNOWN

_INFINITE = r"[+\-−]?(∞|inf(inity)?|1[.,]#inf\d*)"
_OVERLOAD = "is infinite, as an instrument writes an overload. Make each such reading NaN or empty."


def _readings(cells: Cells, mark: str) -> pd.Series:
    """NaN where a reading is missing."""
    given = cells.columns["value"]
    if pd.api.types.is_numeric_dtype(given):
        readings = as_floats(given)
    elif (readings := parsed(with_points(as_text(given).replace("", None), mark))) is None:
        texts = as_text(given).str.lower()
        texts = texts[~texts.isin(MISSING)]
        if len(texts) and texts.iat[0] in TRUTH:
            texts = texts.replace(TRUTH)
        cells.refuse(texts.str.fullmatch(_INFINITE), "value", _OVERLOAD)
        readings = read_numbers(cells, "value", texts, mark, "a reading")[1].reindex(given.index)
    cells.refuse(np.isinf(readings), "value", _OVERLOAD)
    return readings


def read_trace(
    path: str | PathLike[str],
    time_unit: float | str = 1.0,
    *,
    time: str | int | None = None,
    column: str | int | None = None,
    interval: float | None = None,
    skip_rows: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    origin: Any = None,
) -> pd.DataFrame:
    """A trace from a text, Parquet or .npy file, as a frame of `t` and `charge` or `signal`.

    With no options, the file needs a column `t` or `time`, and beside it `charge`, of 0 and 1; or
    `signal`, `current`, `voltage` or `conductance`, in any unit; or only one other column. Where
    that leaves a doubt, the file is refused, and the message shows the call that would read it.
    A reading that is empty or NaN stays in the frame as NaN, and counts as not taken.
    `attrs["read"]` says which columns were read, their unit of time, the usual interval and the
    number of readings.

    Args:
        path: the file, which may be compressed.
        time_unit: as for `read_jumps`. By default the times are in seconds for a device. If the
            file names their unit, as in `time (ms)`, they are converted to seconds.
        time: the column of the times: its title, or its place from 0.
        column: the column of the readings, likewise.
        interval: the seconds between two readings. It stands in for a column of times.
        skip_rows: how many lines at the top to leave out.
        separator: between the cells, such as ";" or "\\t". A space stands for any run of them.
        decimal: "." or ",", for a file whose numbers leave that open.
        origin: a time to take off all others. Dates, and times with more digits than a float
            holds, are counted from the first without it.

    Raises:
        ShuttleError: if the columns or the unit of time are in doubt; or naming the line, for a
            time that does not advance, a cell that is no number, or a charge other than 0 and 1.
    """
    if interval is not None:
        if isinstance(interval, timedelta | np.timedelta64):
            interval = pd.Timedelta(interval) / pd.Timedelta(seconds=1)
        interval = number("interval", interval, 1e-30, 1e30, "a time in seconds")
        if time is not None or origin is not None or time_unit not in (1, SECOND):
            raise ShuttleError(
                "interval is in seconds and stands in for the times. Leave out time, time_unit "
                "and origin."
            )
    request = Request(False, time, column, interval, skip_rows, separator, decimal)
    cells = read_cells(Path(path), request)
    mark, title = decimal_mark(cells, decimal), cells.title("value")
    frame = pd.DataFrame(index=cells.columns.index)
    if "trajectory" in cells.columns:
        frame["trajectory"] = trajectory_numbers(cells)
    if interval is None:
        try:
            times = read_times(cells, request, time_unit, mark, origin)
        except BadCell as error:
            raise (without_times(cells, request, error) if time is None else error) from None
    else:
        steps = frame.groupby("trajectory").cumcount() if frame.size else np.arange(len(frame))
        times = Times(interval * steps, {}, SECOND, SECOND)
    if (readings := _readings(cells, mark)).isna().all():
        raise ShuttleError(f"{path} has no readings under its header.")
    unit = next(iter(bracketed(title)), None) or cells.stored_unit("value") or UNKNOWN
    if bare(title) not in CHARGE_TITLES:
        return finished(cells, request, frame.assign(t=times.t, signal=readings), times, unit)
    words = "is not a charge, which is 0 or 1. Call the column signal, if it is a sensor's."
    cells.refuse(readings.notna() & ~readings.isin((0, 1)), "value", words)
    return finished(cells, request, frame.assign(t=times.t, charge=readings), times, NUMBER)
