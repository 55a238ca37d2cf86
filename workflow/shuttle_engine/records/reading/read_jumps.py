"""`read_jumps`: a detector's clicks, as laboratories and spreadsheets save them."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.records.reading.files import read_cells
from shuttle_engine.records.reading.numerals import as_text, decimal_mark, trajectory_numbers
from shuttle_engine.records.reading.table import Cells, Request
from shuttle_engine.records.reading.times import finished, read_times
from shuttle_engine.records.reading.titles import KNOWN_CHANNELS, channel_name
from shuttle_engine.solvers.results.roster import ROSTER, enrol
from shuttle_engine.units import TEXT

MAX_RECORDS = 10**7
_COUNT = re.compile(r"[\s#\"]*(?:trajectories|records)\s*[:=,;\t]\s*(\d+)[\s,;\"]*", re.I)


def _channels(cells: Cells) -> pd.Series:
    codes, given = pd.factorize(cells.columns["value"], use_na_sentinel=False)
    names = pd.array([*map(channel_name, given)], dtype="str")
    channels = pd.Series(names.take(codes), cells.columns.index)
    words = f"is an unknown channel; choose from {', '.join(KNOWN_CHANNELS)}."
    cells.refuse(~channels.isin(KNOWN_CHANNELS), "value", words)
    return channels


def _silent_rows(cells: Cells) -> pd.Series:
    """A row with the number of a trajectory, and nothing else, is a record with no click."""
    silent = as_text(cells.columns["value"]) == ""
    return silent & (as_text(cells.columns.t) == "") if silent.any() else silent


def _stated_count(cells: Cells, given: int | None) -> int | None:
    stated = (int(found[1]) for line in cells.table.notes if (found := _COUNT.fullmatch(line)))
    count = next(stated, None) if given is None else given
    if count is None and str(cells.table.attrs.get("stage")).startswith("simulate_"):
        count = cells.table.attrs.get("parameters", {}).get("count")
    return None if count is None else whole("trajectories", count, 1, MAX_RECORDS)


def _filled(path: Path, labels: set[int], count: int) -> set[int]:
    """These numbers, and the lowest ones that are free, to make up the count."""
    if len(labels) > count:
        raise ShuttleError(f"{path} is said to have {count} records, but it has {len(labels)}.")
    lowest = min(min(labels), max(max(labels) - count + 1, 0)) if labels else 0
    free = [each for each in range(lowest, lowest + count) if each not in labels]
    return labels | {*free[: count - len(labels)]}


def read_jumps(
    path: str | PathLike[str],
    time_unit: float | str = 1.0,
    *,
    time: str | int | None = None,
    column: str | int | None = None,
    skip_rows: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    origin: Any = None,
    trajectories: int | None = None,
) -> pd.DataFrame:
    """A record of clicks from a CSV or Parquet file, as a frame for `replay` and `fit_record`.

    The file needs a column `t` or `time`, and a column `channel` or `event`, which holds source_on,
    source_off, drain_on and drain_off, or else on and off. A column `trajectory` numbers several
    records. Other columns, a title, blank rows, the letter case and the encoding do not matter. The
    separator may be a comma, a semicolon, a tab, a bar or spaces. The file may be compressed. The
    limit is 50 million clicks.

    Args:
        path: the file.
        time_unit: the file's unit of time. For a `Device`, name it: "s", "ms", "us", "ns" or "ps".
            For a `Model`, give its length in 1/ω: `model.cycle`, or `device.time_unit("us")`. By
            default the times are in seconds for a device, and in 1/ω for a model.
        time: the column of the times: its title, or its place from 0.
        column: the column of the channels, likewise.
        skip_rows: how many lines at the top to leave out.
        separator: between the cells, such as ";" or "\\t". A space stands for any run of them.
        decimal: "." or ",", for a file whose numbers leave that open.
        origin: the time at which the record began, as the file would write it, or "first". It is
            taken off exactly, so give a long one as an integer or as text.
        trajectories: how many records there are, counting those with no click. A line such as
            `# trajectories: 40` in the file does the same.

    Raises:
        ShuttleError: if the columns or the unit of time are in doubt; or naming the line, for a
            time that is no number, is out of order or would lose digits, or an unknown channel.
    """
    request = Request(True, time, column, None, skip_rows, separator, decimal)
    whole_file = read_cells(Path(path), request)
    cells = replace(whole_file, columns=whole_file.columns[~_silent_rows(whole_file)])
    channels = _channels(cells)
    times = read_times(cells, request, time_unit, decimal_mark(cells, decimal), origin)
    frame, labels = pd.DataFrame({"t": times.t, "channel": channels}), set[int]()
    if numbered := "trajectory" in cells.columns:
        numbers = trajectory_numbers(whole_file)
        frame.insert(0, "trajectory", numbers[frame.index])
        labels = {*numbers.unique().tolist()}
    frame = finished(cells, request, frame, times, TEXT)
    count = _stated_count(cells, trajectories)
    if not numbered:
        if (count or 1) > 1 and trajectories is not None:
            raise ShuttleError(f"trajectories is {count}, but {path} has no column trajectory.")
        return frame
    if count is not None:
        return enrol(frame, _filled(cells.table.path, labels, count))
    if len(cells.columns) < len(whole_file.columns):
        return enrol(frame, labels)
    if ROSTER in cells.table.attrs:
        frame.attrs[ROSTER] = cells.table.attrs[ROSTER]
    return frame
