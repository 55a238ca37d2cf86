"""Open a file of measurements, whichever its format and its compression, and take its columns."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from shuttle_engine.encoding import decode
from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.reading.columns import Unclear, choose, has_channels, refusal
from shuttle_engine.records.reading.table import (
    MOST_COLUMNS,
    SAMPLE,
    BadCell,
    Cells,
    Request,
    Table,
)
from shuttle_engine.records.reading.text import text_table
from shuttle_engine.records.reading.titles import MISSING, is_datum
from shuttle_engine.records.time_units import reader_attrs

MAX_BYTES, MAX_ROWS = 4 * 10**9, 50_000_000
PIECE = 2**27  # bytes that are unpacked at a time
FRAME_ADVICE = """Read it with its own library, and pass a frame in place of the file:
    values = ...  # the readings as an array, from h5py, nptdms or scipy.io
    trace = pandas.DataFrame({"t": interval * numpy.arange(len(values)), "signal": values})"""
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}


def _too_long(path: Path) -> ShuttleError:
    return ShuttleError(
        f"{path} is past the limit of {MAX_ROWS:,} rows or {MAX_BYTES / 1e9:g} GB. Split it into "
        "several records, which can be fitted together."
    )


def _only_member(path: Path, stream: Any) -> Any:
    archive = zipfile.ZipFile(stream)
    names = [name for name in archive.namelist() if not re.match(r"__MACOSX|.*/$", name)]
    if len(names) != 1:
        raise ShuttleError(
            f"{path} is a workbook, or an archive of several files. Save the table as CSV. "
            + FRAME_ADVICE
        )
    return archive.open(names[0])


def _content(path: Path) -> bytes:
    """The file's bytes, unpacked. Its first bytes tell its kind, and not its name."""
    try:
        with path.expanduser().open("rb") as file:
            stream: Any = file
            if (magic := file.peek(8)).startswith(b"PK\x03\x04"):
                stream = _only_member(path, file)
            elif unpack := next((v for k, v in _UNPACKERS.items() if magic.startswith(k)), None):
                stream = unpack(file)
            pieces = [*islice(iter(lambda: stream.read(PIECE), b""), MAX_BYTES // PIECE + 1)]
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.error) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or locked ({error})"
        raise ShuttleError(f"{path} cannot be read: {reason}.") from None
    if sum(map(len, pieces)) > MAX_BYTES:
        raise _too_long(path)
    return b"".join(pieces)


def _frame_table(path: Path, frame: pd.DataFrame, titles: list[str], request: Request) -> Table:
    rows = frame.set_axis(range(len(titles)), axis=1).set_axis(frame.index + 1)[request.skip_rows :]
    return Table(path, titles, lambda places, most: rows[places][:most])


def _array_table(path: Path, content: bytes, request: Request) -> Table:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError):
        raise ShuttleError(f"{path} is damaged, or holds Python objects. {FRAME_ADVICE}") from None
    if array.ndim not in ((1,) if array.dtype.names else (1, 2)):
        raise ShuttleError(f"{path} has shape {array.shape}, which is no table. {FRAME_ADVICE}")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    frame = pd.DataFrame(array.T if len(array) <= MOST_COLUMNS < array.shape[-1] else array)
    return _frame_table(path, frame, [*(array.dtype.names or [""] * frame.shape[1])], request)


def _parquet_table(path: Path, content: bytes, request: Request) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        if file.metadata.num_rows > MAX_ROWS:
            raise _too_long(path)
        if len(stored := file.read()) != file.metadata.num_rows:
            raise OSError
        metadata = {k.decode(): v.decode() for k, v in (stored.schema.metadata or {}).items()}
        of_pandas = json.loads(metadata.pop("pandas", "{}"))
        attrs = json.loads(metadata.pop("PANDAS_ATTRS", "{}")) or of_pandas.get("attributes", {})
    except (pa.ArrowException, OSError, json.JSONDecodeError, UnicodeDecodeError):
        raise ShuttleError(f"{path} is damaged: it is not a whole Parquet file.") from None
    for index in of_pandas.get("index_columns", ()):  # pandas keeps an even one as three numbers
        if isinstance(index, dict) and index["name"] is not None:
            steps = np.arange(index["start"], index["stop"], index["step"])
            stored = stored.append_column(str(index["name"]), pa.array(steps))
    whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}  # a gap keeps the digits
    frame = stored.to_pandas(ignore_metadata=True, types_mapper=whole.get)
    table = _frame_table(path, frame, stored.column_names, request)
    table.attrs = reader_attrs(attrs)
    for each in stored.schema:
        if unit := (each.metadata or {}).get(b"unit") or (each.metadata or {}).get(b"units"):
            table.attrs["units"].setdefault(each.name, unit.decode(errors="replace"))
    if "format_version" not in attrs:  # any other note of the user's may name a unit
        notes = metadata | attrs
        if isinstance(units := attrs.get("units"), dict):
            notes["units"] = [unit for name, unit in units.items() if name not in table.titles]
        table.notes = [f"{key}: {value}"[:1000] for key, value in notes.items()]
    return table


def open_table(path: Path, request: Request) -> Table:
    content = _content(path)
    if content.startswith(b"PAR1"):
        return _parquet_table(path, content, request)
    if content.startswith(b"\x93NUMPY"):
        return _array_table(path, content, request)
    if not content.isascii() or b"\0" in content[:4]:
        content = decode(content).encode(errors="replace")
    content = content.rstrip(b"\x1a\0")
    if not content or content.isspace():
        raise ShuttleError(f"{path} is empty. It needs a header, and a row for each time.")
    if len(re.findall(rb"[\0-\x08]", content[:4096])) > 2:
        raise ShuttleError(f"{path} is binary, and neither Parquet nor .npy. {FRAME_ADVICE}")
    return text_table(path, content, request)


def holds(path: Path, request: Request) -> bool:
    """Whether the file has the columns of this kind of record, and first rows to match."""
    try:
        table = open_table(path, request)
        values = table.load([place := choose(table, request)["value"]], SAMPLE)[place]
    except ShuttleError:
        return False
    return has_channels(values) == request.clicks and any(is_datum(str(x)) for x in values)


def _filled_rows(cells: Cells, request: Request) -> pd.DataFrame:
    """Leave out blank rows, and a footer. Without times, an empty cell is a missing reading."""
    columns = cells.columns
    if cells.table.place != "line":
        return columns if request.interval else columns.dropna(how="all")
    if not request.interval and (columns.t == "").any():
        columns = columns[(columns != "").any(axis=1)]
    for end in range(len(columns), max(len(columns) - SAMPLE, 0), -1):
        if any(is_datum(x) or re.match(r"#|[+-]?\d", x) for x in columns.iloc[end - 1]):
            return columns[:end]
        if request.interval and columns.value.iat[end - 1].lower() in MISSING:
            return columns[:end]
    return columns


def read_cells(path: Path, request: Request) -> Cells:
    table = open_table(path, request)
    try:
        places = choose(table, request)
    except Unclear:
        other = replace(request, clicks=not request.clicks)
        if request.column is None and request.interval is None and holds(path, other):
            kind, reader = ("a trace", "read_trace") if request.clicks else ("clicks", "read_jumps")
            raise ShuttleError(f"{path} holds {kind}. Read it with {reader}.") from None
        raise
    if "skip_rows" in table.advised and request.skip_rows is None:
        cause = (
            " may have a preamble that looks like rows. Give skip_rows, which is 0 if it has none."
        )
        raise refusal(table, request, cause, **table.advised)
    columns = table.load([*places.values()], None).set_axis([*places], axis=1)
    cells = Cells(table, columns, places)
    if len(columns := _filled_rows(cells, request)) > MAX_ROWS:
        raise _too_long(path)
    for name in columns.select_dtypes("complex"):
        raise ShuttleError(f"{path} has complex numbers as its {name}. {FRAME_ADVICE}")
    return replace(cells, columns=columns)


def without_times(cells: Cells, request: Request, error: BadCell) -> ShuttleError:
    """For a column that is titled as the time, but is none: a refusal with a call, if one helps."""
    table = cells.table
    cause = str(error).removeprefix(str(table.path))
    if (below := open_table(table.path, replace(request, time=0))).titles != table.titles:
        return refusal(below, request, cause)  # the title was a setting of a preamble
    if error.is_first:
        return refusal(table, request, cause, interval=..., column=cells.places["value"])
    return error
