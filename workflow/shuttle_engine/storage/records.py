"""`read_jumps`: a detector's record, as laboratories and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from shuttle_engine.config.reading import decode
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.detector import SENSOR_CHANNELS
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.physics.units import units_of

MAX_CLICKS = 50_000_000
MAX_BYTES = 4e9
HEADER_WITHIN = 200  # lines
NAMES = {
    "t": ("t", "time", "times", "timestamp"),
    "channel": ("channel", "channels", "event"),
    "trajectory": ("trajectory",),
}
KNOWN = (*CHANNELS, *SENSOR_CHANNELS)
SEPARATORS = (",", ";", "\t", "|", " ")
_PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"

Fault = Callable[[pd.Series, pd.Series, str], None]


class Layout(NamedTuple):
    line: int  # of the header, from 0
    separator: str
    places: dict[str, int]
    width: int


def _places(path: Path, titles: list[str]) -> dict[str, int]:
    """Where our columns are. A title may have any case, and a unit in brackets."""
    bare = [re.sub(r"[(\[].*", "", title).strip(" \t#'\"\ufeff\xa0").lower() for title in titles]
    found = {}
    for column, names in NAMES.items():
        if name := next((each for each in names if each in bare), None):
            found[column] = bare.index(name)
    if not {"t", "channel"} <= found.keys():
        return {}
    if twice := [bare[place] for place in found.values() if bare.count(bare[place]) > 1]:
        raise ShuttleError(f"{path} has two columns named {twice[0]}. Rename or remove one.")
    return found


def _layout(path: Path, text: str) -> Layout:
    for index, line in enumerate(islice(io.StringIO(text[: 2**20]), HEADER_WITHIN)):
        for separator in SEPARATORS:
            cleaned = re.sub(r"^#|[(\[].*?[)\]]", "", line).strip() if separator == " " else line
            titles = next(
                csv.reader([cleaned[:50_000]], delimiter=separator, skipinitialspace=True), []
            )
            # A title in prose may have both words too, but hardly with so few others.
            if (separator != " " or len(titles) <= 8) and (places := _places(path, titles)):
                return Layout(index, separator, places, len(titles))
    raise ShuttleError(
        f"{path} has no header with the columns t and channel in its first {HEADER_WITHIN} lines. "
        "Add the line t,channel, or save it as CSV or Parquet."
    )


def _text_cells(path: Path) -> pd.DataFrame:
    """Our columns as text, indexed by their line in the file."""
    text = decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    layout = _layout(path, text)
    body = text.split("\n", layout.line + 1)[layout.line + 1 :]
    separator = r"\s+" if layout.separator == " " else layout.separator
    # A first row of spare columns lets a row that is too long be seen, and not cut.
    padding = layout.separator.join("_" * (layout.width + 8))
    try:
        cells = pd.read_csv(
            io.BytesIO("\n".join([padding, *body]).encode()),
            sep=separator,
            header=None,
            usecols=sorted({0, *layout.places.values(), layout.width}),
            dtype="string[pyarrow]",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            nrows=MAX_CLICKS + 2,
        ).iloc[1:]
    except (pd.errors.ParserError, ValueError) as error:
        raise ShuttleError(f"{path} is not a well-formed table: {str(error).strip()}.") from None
    cells.index += layout.line + 1
    cells = cells.fillna("").apply(lambda column: column.str.strip(" \t\xa0'\"="))
    cells = cells[~cells[0].str.match(r"#( |$)")]  # a remark, and not a spreadsheet's #N/A
    if (long := cells[layout.width] != "").any():
        raise ShuttleError(
            f"{path}, line {long.idxmax()}: it has more fields than the header. If a decimal comma "
            "splits a number, quote it, or separate the columns with semicolons."
        )
    cells = cells[[*layout.places.values()]].set_axis([*layout.places], axis=1)
    cells = cells[(cells != "").any(axis=1)]
    first = cells.iloc[:1]
    units = first.channel.isin(["", "-"]) & ~first.t.str.fullmatch(r"[\d.,eE+-]*")
    return cells.iloc[int(units.any()) :]


def _parquet_cells(path: Path) -> pd.DataFrame:
    try:
        file = pq.ParquetFile(path, page_checksum_verification=True)
        names = file.schema_arrow.names
        if not (places := _places(path, names)):
            raise ShuttleError(
                f"{path} needs the columns t and channel, but has {', '.join(names)}."
            )
        if file.metadata.num_rows > MAX_CLICKS:
            raise _too_long(path)
        table = file.read([names[place] for place in places.values()])
    except (pa.ArrowException, OSError):
        raise ShuttleError(f"{path} is damaged: it is not a whole Parquet file.") from None
    cells = table.to_pandas(ignore_metadata=True).set_axis([*places], axis=1)
    return cells.set_axis(cells.index + 1).dropna(how="all")


def _too_long(path: Path) -> ShuttleError:
    return ShuttleError(
        f"{path} is past the limit of {MAX_CLICKS:,} clicks or {MAX_BYTES / 1e9:g} GB. Split it "
        "into several records, which can be fitted together."
    )


def _decimal_mark(texts: pd.Series, refuse: Fault) -> str:
    """Whichever mark cannot be one that groups thousands."""
    for mark, other in ((",", r"\."), (".", ",")):
        marked = texts[texts.str.contains(mark, regex=False)]
        grouping = marked.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+({other}\d*)?")
        if not grouping.all():
            return mark
    commas = texts.str.fullmatch(r"[+-]?\d+,\d{3}")
    if not texts.str.contains(r",.*[.,]").any():
        refuse(commas, texts, 'may be a decimal, or thousands. Say which, with decimal="," or ".".')
    return "," if texts.str.contains(r"\..*[.,]").any() else "."


def _times(cells: pd.Series, decimal: str | None, refuse: Fault) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(cells):
        texts = cells.astype("string[pyarrow]").fillna("")
        if decimal == "," or not texts.str.fullmatch(_PLAIN).all():
            texts = texts.str.replace("\N{MINUS SIGN}", "-")
            texts = texts.str.replace("(\\d)[ '’\xa0\u202f](\\d{3})", r"\1\2", regex=True)
            mark = decimal or _decimal_mark(texts, refuse)
            other = "," if mark == "." else "."
            grouped = texts.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?")
            mixed = texts.str.contains(other, regex=False) & ~grouped
            refuse(mixed, cells, f"is not a number with the decimal mark {mark!r}, as others are.")
            texts = texts.str.replace(other, "", regex=False).str.replace(mark, ".", regex=False)
            refuse(~texts.str.fullmatch(_PLAIN), cells, "is not a time. Give a plain number.")
        cells = pd.Series(pa.array(texts.str.lstrip("+")).cast(pa.float64()), cells.index)
    times = cells.astype(float)
    refuse(~np.isfinite(times), cells, "is not a time. Give a finite number.")
    return times


def read_jumps(
    path: str | PathLike[str], time_unit: float = 1.0, *, decimal: str | None = None
) -> pd.DataFrame:
    """A record of clicks from a CSV or Parquet file, as a frame for `replay` and `fit_record`.

    The file needs a column `t` or `time`, and a column `channel` or `event`, which holds source_on,
    source_off, drain_on and drain_off, or else on and off. A column `trajectory` numbers several
    records. Other columns, a title, blank rows, the letter case and the encoding do not matter. The
    separator may be a comma, a semicolon, a tab, a bar or spaces. The limit is 50 million clicks.

    Args:
        path: the file.
        time_unit: the file's unit of time, in 1/ω: `model.cycle` for cycles, or
            `device.time_unit("us")` for microseconds.
        decimal: "." or ",", for a file whose numbers leave that open.

    Raises:
        ShuttleError: naming the line, for a time that is no number or is out of order, or an
            unknown channel.
    """
    file, scale = Path(path), number("time_unit", time_unit, 1e-300, 1e300)
    if decimal not in (None, ".", ","):
        raise ShuttleError(f'decimal is {decimal!r}, but it must be "." or ",".')
    try:
        with file.open("rb") as stream:
            parquet = stream.read(4) == b"PAR1"
        if file.stat().st_size > MAX_BYTES:
            raise _too_long(file)
        cells = _parquet_cells(file) if parquet else _text_cells(file)
    except OSError as error:
        raise ShuttleError(f"{file} cannot be read: {error.strerror}.") from None
    if len(cells) > MAX_CLICKS:
        raise _too_long(file)

    def refuse(wrong: pd.Series, shown: pd.Series, words: str) -> None:
        if wrong.any():
            place = f"{'row' if parquet else 'line'} {(line := wrong.idxmax())}"
            raise ShuttleError(f"{file}, {place}: '{shown[line]}' {words}")

    codes, given = pd.factorize(cells.channel, use_na_sentinel=False)
    names = [re.sub(r"[\s_-]+", "_", str(each).strip().lower()) for each in given]
    channels = pd.Series(pd.array(names, dtype="str").take(codes), cells.index)
    refuse(
        ~channels.isin(KNOWN),
        cells.channel,
        f"is an unknown channel; choose from {', '.join(KNOWN)}.",
    )
    frame = pd.DataFrame({"t": scale * _times(cells.t, decimal, refuse), "channel": channels})
    steps = frame.t.diff()
    if "trajectory" in cells:
        labels = pd.to_numeric(cells.trajectory, errors="coerce").astype(float)
        refuse(labels % 1 != 0, cells.trajectory, "is not the number of a trajectory.")
        frame.insert(0, "trajectory", labels.astype(int))
        steps = frame.groupby("trajectory").t.diff()
    refuse(steps < 0, cells.t, "is out of order: it is before the time above it.")
    frame = frame.reset_index(drop=True)
    frame.attrs = {"file": str(file), "units": units_of(frame)}
    return frame
