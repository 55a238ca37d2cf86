"""`read_trace`: the charge, or a sensor's signal, against time."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.reading.cells import Cells, bare
from shuttle_engine.records.reading.kinds import (
    CHARGE_TITLES,
    TRUTH,
    cells_of,
    clicks_kind,
    trace_kind,
)
from shuttle_engine.records.reading.numerals import (
    as_floats,
    as_text,
    decimal_mark,
    plain_numerals,
    trajectory_numbers,
)
from shuttle_engine.records.reading.times import (
    in_stated_seconds,
    read_times,
    require_order,
    stated_unit,
)
from shuttle_engine.units import NUMBER, UNKNOWN

MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--")


def _readings(cells: Cells, mark: str) -> pd.Series:
    """NaN where a reading is missing."""
    given = cells.columns["value"]
    if not pd.api.types.is_numeric_dtype(given):
        texts = as_text(given).str.lower()
        texts = texts[~texts.isin(MISSING)].replace(TRUTH)
        given = plain_numerals(cells, "value", texts, mark, "a reading")
    readings = as_floats(given).reindex(cells.columns.index)
    cells.refuse(np.isinf(readings), "value", "is not a reading. Leave a missing one empty.")
    return readings


def read_trace(
    path: str | PathLike[str],
    time_unit: float | str = 1.0,
    *,
    column: str | None = None,
    decimal: str | None = None,
    origin: Any = None,
) -> pd.DataFrame:
    """A trace from a CSV or Parquet file, as a frame of `t` and either `charge` or `signal`.

    The file is laid out as for `read_jumps`. Beside its times it has a column `charge`, of 0 and 1,
    or a column `signal`, `current`, `voltage` or `conductance`, in any unit. The times need not be
    even. A reading that is empty or NaN stays in the frame as NaN, and counts as not taken.

    Args:
        path: the file.
        time_unit: as for `read_jumps`. By default the times are in seconds for a device. If the
            file names their unit, as in `time (ms)`, they are converted to seconds.
        column: the title of the readings, if several columns could hold them.
        decimal: "." or ",", for a file whose numbers leave that open.
        origin: a time to take off all others. Dates, and times with more digits than a float
            holds, are counted from the first without it.

    Raises:
        ShuttleError: naming the line, for a time that is no number or does not advance, a reading
            that is no number, or a charge other than 0 and 1.
    """
    if not isinstance(column, str | None):
        raise ShuttleError(f"column is {column!r}, but it must be the title of a column.")
    advice = "holds clicks, which have a channel at each time. Read it with read_jumps."
    cells = cells_of(Path(path), trace_kind(column), clicks_kind(), advice)
    mark, title = decimal_mark(cells, ["t", "value"], decimal), cells.titles["value"]
    times = in_stated_seconds(read_times(cells, time_unit, mark, origin, True))
    readings = _readings(cells, mark)
    if readings.isna().all():
        raise ShuttleError(f"{path} has no readings under its header.")
    name = "charge" if bare(title) in CHARGE_TITLES else "signal"
    if name == "charge":
        words = "is not a charge, which is 0 or 1. Call the column signal, if it is a sensor's."
        cells.refuse(readings.notna() & ~readings.isin((0, 1)), "value", words)
    frame = pd.DataFrame({"t": times.t, name: readings})
    if "trajectory" in cells.columns:
        frame.insert(0, "trajectory", trajectory_numbers(cells))
    require_order(cells, frame, strictly=True)
    frame = frame.reset_index(drop=True)
    units = {
        "trajectory": NUMBER,
        "t": UNKNOWN if "clock" in times.attrs else times.unit,
        "charge": NUMBER,
        "signal": stated_unit(title) or cells.attrs.get("units", {}).get(title, UNKNOWN),
    }
    frame.attrs = {"file": str(cells.path), "units": {name: units[name] for name in frame}}
    frame.attrs |= times.attrs
    return frame
