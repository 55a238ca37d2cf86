"""A user's table of measurements, however it was saved, as the cells of the columns we want."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from shuttle_engine.encoding import decode
from shuttle_engine.errors import ShuttleError

MAX_BYTES = 4 * 10**9
HEADER_WITHIN = 200  # lines
SEPARATORS = (",", ";", "\t", "|", " ")
BATCH = 100_000  # rows that are held as Python's strings at once
PADDING = " \t\xa0\ufeff'\"="
NUMERAL = re.compile(r"[+\-−]?[.,]?\d[\d.,:'’\s/TZeE+\-−]*")  # or a date
_REMARK = re.compile(r"\s*#(\s|$)")  # and not a spreadsheet's #N/A
_BRACKETS = re.compile(r"\s*[(\[](.*?)[)\]]")
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}


class Kind(NamedTuple):
    """What a reader looks for."""

    needs: str  # the columns, for messages
    places: Callable[[list[str]], dict[str, int]]  # of `t` and `value` among bare titles, or {}
    is_value: Callable[[str], Any]
    most_rows: int


class NoHeader(ShuttleError):
    """The file lacks the columns that were looked for."""


@dataclass(frozen=True)
class Cells:
    """`columns` are t, value and perhaps trajectory, indexed by their place in the file."""

    path: Path
    columns: pd.DataFrame
    titles: dict[str, str]
    place: str  # "line" or "row"
    remarks: list[str]
    attrs: dict[str, Any]  # of the frame that a Parquet file was made from

    def refuse(self, wrong: pd.Series, column: str, words: str) -> None:
        if wrong.any():
            row = wrong.idxmax()
            shown = self.columns[column][row]
            raise ShuttleError(f"{self.path}, {self.place} {row}: '{shown}' {words}")


class Header(NamedTuple):
    line: int  # from 1
    separator: str
    titles: list[str]
    places: dict[str, int]

    def is_row(self, line: str, kind: Kind) -> bool:
        """Whether this line, taken alone, holds a time and a value."""
        cells = [cell.strip(PADDING) for cell in _split(line, self.separator)]
        time, value = self.places["t"], self.places["value"]
        return max(time, value) < len(cells) and bool(
            NUMERAL.fullmatch(cells[time]) and kind.is_value(cells[value])
        )


def bare(title: str) -> str:
    """A title without its unit, its case or its padding."""
    return re.sub(r"[(\[].*", "", title, flags=re.S).strip(f"{PADDING}#").lower()


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _split(line: str, separator: str) -> list[str]:
    return next(_reader([line[:50_000]], separator), [])


def _places(path: Path, titles: list[str], kind: Kind) -> dict[str, int]:
    names = [*map(bare, titles)]
    places = kind.places(names)
    if twice := [names[place] for place in places.values() if names.count(names[place]) > 1]:
        raise ShuttleError(f"{path} has two columns named {twice[0]}. Rename or remove one.")
    return places


def _as_header(number: int, line: str, kind: Kind) -> Header | None:
    for separator in SEPARATORS:
        text = line
        if separator == " ":  # a unit in brackets belongs to the word before it
            text = _BRACKETS.sub(lambda unit: f"({unit[1].replace(' ', '')})", line.lstrip("#"))
        titles = _split(text, separator)
        if places := kind.places([*map(bare, titles)]):
            return Header(number, separator, titles, places)
    return None


def _header(path: Path, opening: list[str], kind: Kind) -> Header:
    """The line that names our columns. A title or a remark may name them too, in prose."""
    found: list[Header] = []
    for number, line in enumerate(opening, 1):
        if fitting := [header for header in found if header.is_row(line, kind)]:
            found = fitting
            break
        if candidate := _as_header(number, line, kind):
            found.append(candidate)
    header = max(
        found,
        key=lambda each: (each.separator != " ", "#" not in opening[each.line - 1][:1], each.line),
        default=None,
    )
    if header is None:
        raise NoHeader(
            f"{path} has no header in its first {HEADER_WITHIN} lines, or is not CSV or Parquet. "
            f"It needs {kind.needs}."
        )
    _places(path, header.titles, kind)
    for number, line in enumerate(opening[: header.line - 1], 1):
        if not _REMARK.match(line) and header.is_row(line, kind):
            raise ShuttleError(
                f"{path}, line {number}: it looks like a row, but is above the header. Move the "
                'header up, or begin this line with "# ".'
            )
    return header


def _without_remarks(
    path: Path, lines: Iterable[str], header: Header, kind: Kind, remarks: list[str]
) -> Iterator[str]:
    """Blank each remark before its quotes can be taken for a cell's."""
    for number, line in enumerate(lines, header.line + 1):
        if "#" in line and _REMARK.match(line):
            unmarked = line, line.replace("#", "", 1)
            if 0 not in header.places.values() and any(header.is_row(x, kind) for x in unmarked):
                raise ShuttleError(
                    f'{path}, line {number}: it begins with "#", as a remark does, but looks like '
                    "a row. Remove the mark, or the line."
                )
            remarks.append(line)
            line = "\n"
        yield line


def _rows(
    path: Path, lines: Iterable[str], header: Header, kind: Kind
) -> Iterator[tuple[Any, ...]]:
    """The number of each line, and our cells in it."""
    reader, places = _reader(lines, header.separator), [*header.places.values()]
    width, last, ours = len(header.titles), header.line, itemgetter(*places)
    unclosed = "a quotation mark here is not closed, and would hide the rows below. Remove it."
    try:
        for cells in reader:
            first, last = last + 1, header.line + reader.line_num
            if last > first:
                hidden = header.separator.join(cells).splitlines()[1:]
                if any(header.is_row(line.replace('"', ""), kind) for line in hidden):
                    raise ShuttleError(f"{path}, line {first}: {unclosed}")
            quoted_remark = cells and "#" in cells[0] and _REMARK.match(cells[0])
            if quoted_remark and not "".join(cells[1:]).strip():
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip(PADDING):
                    raise ShuttleError(
                        f"{path}, line {first}: it has more fields than the header. If a decimal "
                        "comma splits a number, quote it, or separate the columns with semicolons."
                    )
                if 0 < len(cells) <= min(places) and _is_other_row(cells, header, kind):
                    raise ShuttleError(f"{path}, line {first}: its separator is not the header's.")
                cells += [""] * width
            yield first, *ours(cells)
    except csv.Error:
        raise ShuttleError(f"{path}, line {last + 1}: {unclosed}") from None


def _is_other_row(cells: list[str], header: Header, kind: Kind) -> bool:
    line = header.separator.join(cells)
    return any(header._replace(separator=each).is_row(line, kind) for each in SEPARATORS)


def _columns(
    path: Path, rows: Iterator[tuple[Any, ...]], names: list[str], most: int
) -> pd.DataFrame:
    empty = pd.DataFrame(dict.fromkeys(names, ()), dtype="string[pyarrow]")
    parts, count = [empty], 0
    while batch := list(islice(rows, BATCH)):
        lines, *cells = zip(*batch, strict=True)
        texts = (pc.utf8_trim(pa.array(each, pa.string()), f"{PADDING}\n") for each in cells)
        columns = dict(zip(names, map(pd.arrays.ArrowStringArray, texts), strict=True))
        part = pd.DataFrame(columns, np.array(lines))
        parts.append(part[(part != "").any(axis=1)])
        if (count := count + len(parts[-1])) > most + 1:
            raise _too_long(path, most)
    return pd.concat(parts[1:] or parts)


def _text_cells(path: Path, content: bytes, kind: Kind, most: int | None) -> Cells:
    encoded = decode(content).rstrip("\x1a\0").encode(errors="replace")

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(encoded), "utf-8")

    opening = list(islice(lines(), HEADER_WITHIN))
    header = _header(path, opening, kind)
    remarks = opening[: header.line - 1]
    body = _without_remarks(path, islice(lines(), header.line, None), header, kind, remarks)
    rows = islice(_rows(path, body, header, kind), most)
    columns = _columns(path, rows, [*header.places], kind.most_rows)
    titles = {name: header.titles[place] for name, place in header.places.items()}
    if len(columns) and _is_units(columns.iloc[0], kind):
        titles = {name: f"{title} ({columns[name].iat[0]})" for name, title in titles.items()}
        columns = columns.iloc[1:]
    return Cells(path, columns, titles, "line", remarks, {})


def _is_units(row: pd.Series, kind: Kind) -> bool:
    numbered = NUMERAL.fullmatch(row.get("trajectory", "")) or NUMERAL.fullmatch(row["t"])
    return not (numbered or kind.is_value(row["value"]) or re.match(r"#|\d(?!/|0\^|e-)", row["t"]))


def _parquet_cells(path: Path, content: bytes, kind: Kind, most: int | None) -> Cells:
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        names = file.schema_arrow.names
        if not (places := _places(path, names, kind)):
            raise NoHeader(f"{path} has {', '.join(names)}, but needs {kind.needs}.")
        if file.metadata.num_rows > kind.most_rows:
            raise _too_long(path, kind.most_rows)
        titles = {name: names[place] for name, place in places.items()}
        table = file.read([*titles.values()])
        if len(table) != file.metadata.num_rows:
            raise OSError
        attrs = json.loads((file.schema_arrow.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
    except (pa.ArrowException, OSError, json.JSONDecodeError):
        raise ShuttleError(f"{path} is damaged: it is not a whole Parquet file.") from None
    whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}  # a gap keeps the digits
    columns = table[:most].to_pandas(ignore_metadata=True, types_mapper=whole.get)
    columns = columns.set_axis([*places], axis=1).set_axis(columns.index + 1).dropna(how="all")
    return Cells(path, columns, titles, "row", [], attrs)


def _too_long(path: Path, most: int) -> ShuttleError:
    return ShuttleError(
        f"{path} is past the limit of {most:,} rows or {MAX_BYTES / 1e9:g} GB. Split it into "
        "several records, which can be fitted together."
    )


def _only_member(path: Path, stream: Any) -> Any:
    archive = zipfile.ZipFile(stream)
    names = [name for name in archive.namelist() if not re.match(r"__MACOSX|.*/$", name)]
    if len(names) != 1:
        raise ShuttleError(
            f"{path} is a workbook, or an archive of several files. Save the table as CSV."
        )
    return archive.open(names[0])


def _content(path: Path, most: int) -> bytes:
    """The file's bytes, unpacked. Its first bytes tell its kind, and not its name."""
    try:
        with path.expanduser().open("rb") as file:
            stream: Any = file
            if (magic := file.peek(8)).startswith(b"PK\x03\x04"):
                stream = _only_member(path, file)
            elif unpack := next((v for k, v in _UNPACKERS.items() if magic.startswith(k)), None):
                stream = unpack(file)
            content = io.BytesIO()
            while piece := stream.read(2**24):
                if content.write(piece) and content.tell() > MAX_BYTES:
                    raise _too_long(path, most)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.error) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or locked ({error})"
        raise ShuttleError(f"{path} cannot be read: {reason}.") from None
    return content.getvalue()


def read_cells(path: Path, kind: Kind, most: int | None = None) -> Cells:
    """From a CSV or Parquet file, which may be compressed: every row, or the first `most`."""
    content = _content(path, kind.most_rows)
    read = _parquet_cells if content.startswith(b"PAR1") else _text_cells
    cells = read(path, content, kind, most)
    if len(cells.columns) > kind.most_rows:
        raise _too_long(path, kind.most_rows)
    return cells
