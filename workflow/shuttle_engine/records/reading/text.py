"""A table of text. Arrow parses its rows; Python sees only those that have another length."""

import io
import re
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.reading.layout import (
    REMARK,
    SEPARATORS,
    Layout,
    advised_options,
    by_numbers,
    by_titles,
    is_row,
    split,
    titles_of,
)
from shuttle_engine.records.reading.table import MOST_COLUMNS, SAMPLE, Request, Table
from shuttle_engine.records.reading.titles import PADDING, bare, is_datum

_REMARKS = re.compile(rb'\n[ \t]*(?:#(?:[ \t][^\n]*)?|"# [^\n]*"[,;\t]*)(?=\n)')
WIDE = 64  # cells; a longer row of numbers is one column that was saved on its side
_NOTES = re.compile(r"(note|comment|remark|label|status|flag)s?")
_UNCLOSED = "a quotation mark here is not closed, and would hide the rows below. Remove it."


def _with_newlines(text: bytes) -> bytes:
    """Lines may end in CR, in CR LF, or in CR CR LF as Python's csv writes them on Windows."""
    codes = np.frombuffer(text, np.uint8)
    returns = codes == ord("\r")
    if returns[-1] or (codes[1:][returns[:-1]] != ord("\n")).any():
        return re.sub(rb"\r{1,2}\n|\r", b"\n", text)
    return text.translate(None, b"\r")


def _single_spaced(body: bytes) -> bytes:
    """Each run of spaces and tabs as one space, and none at either end of a line."""
    codes = np.frombuffer(body.replace(b"\t", b" "), np.uint8)
    codes = codes[(codes != ord(" ")) | (np.roll(codes, -1) > ord(" "))]
    return codes.tobytes().replace(b"\n ", b"\n")


@dataclass
class Body:
    """The rows below the titles. `text` begins with the newline that ends the line above them."""

    path: Path
    text: bytes
    layout: Layout
    titles: list[str]
    is_timed: bool
    remarks: list[str]  # those among the rows are added

    def _fault(self, line: int, words: str) -> ShuttleError:
        return ShuttleError(f"{self.path}, line {line}: {words}")

    def _without_remarks(self, text: bytes, places: list[int]) -> bytes:
        """Blank each remark, before its quotation marks can be taken for a cell's."""

        def blanked(found: re.Match[bytes]) -> bytes:
            self.remarks.append(line := found[0].decode().strip())
            forms = () if 0 in places else (line, line.replace("#", "", 1))
            if any(is_row(each, self.layout.separator, places[:2]) for each in forms):
                number = self.layout.start + text.count(b"\n", 0, found.end())
                words = 'it begins with "#", as a remark does, but looks like a row. Remove either.'
                raise self._fault(number, words)
            return b"\n"

        return _REMARKS.sub(blanked, text) if b"#" in text else text

    def _parsed(
        self, text: bytes, width: int, places: list[int]
    ) -> tuple[pa.Table, dict[int, str]]:
        """The rows of `width` cells; and the text of the others, by their place among all."""
        names, others, quoted = [*map(str, range(width))], {}, b'"' in text

        def set_aside(row: csv.InvalidRow) -> str:
            others[row.number - 1] = row.text
            return "skip"

        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[1:]),
            csv.ReadOptions(use_threads=False, block_size=2**22, column_names=names),
            csv.ParseOptions(
                delimiter=self.layout.separator,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=[] if quoted else [*{str(min(k, width - 1)) for k in places}],
            ),
        )
        return table, others

    def _lines(self, table: pa.Table, others: dict[int, str], places: list[int]) -> np.ndarray:
        """The line of each row. A quoted cell may span several, but must not hide a row in them."""
        spanning = {row: text for row, text in others.items() if "\n" in text}
        regular = np.delete(np.arange(len(table) + len(others)), [*others])
        for column in table.columns:
            for k in np.flatnonzero(pc.match_substring(column, "\n")):
                spanning[regular[k]] = self.layout.separator.join(
                    map(str, table.slice(k, 1).to_pylist()[0].values())
                )
        spans = np.ones(len(table) + len(others), int)
        for row, text in sorted(spanning.items()):
            hidden = text.replace('"', "").split("\n")[1:]
            if any(is_row(line, self.layout.separator, places[:1]) for line in hidden):
                raise self._fault(self.layout.start + 1 + spans[:row].sum(), _UNCLOSED)
            spans[row] += len(hidden)
        return self.layout.start + 1 + spans.cumsum() - spans

    def _checked(self, number: int, line: str, places: list[int]) -> list[str]:
        """The cells at `places` of a row that is too short or too long. A doubt is refused."""
        mark, width = self.layout.separator, self.layout.width
        cells = split(line, mark)
        is_open = line.count('"') % 2 and len(cells) < width and mark in "".join(cells[-1:])
        if is_open and is_row(line.replace('"', ""), mark, places[:1]):
            raise self._fault(number, _UNCLOSED)
        notes = [bool(_NOTES.fullmatch(bare(title))) for title in self.titles]
        needed = max((k + 1 for k, is_note in enumerate(notes) if not is_note), default=0)
        # Spaces cannot show which cell is empty, unless only the time is left or a note is missing.
        known = cells[1:] == [] and 0 in places[:1] + places[2:] and self.is_timed
        known = known or (len(cells) > max(places) and cells[-1].lower().endswith(("on", "off")))
        if mark == " " and 0 < len(cells) < needed and not known:
            raise self._fault(
                number,
                f"it has {len(cells)} cells for {width} columns, and spaces cannot show which is "
                "missing. Write NaN for it. If a title has spaces, give time and column by place.",
            )
        if any(cells[width:]):
            words = "it has more fields than the header. If a decimal comma splits a number, quote "
            raise self._fault(number, words + 'it, or with one column give decimal=",".')
        if len(cells) <= min(places) and any(is_row(line, x, places[:2]) for x in SEPARATORS):
            raise self._fault(number, "its separator is not the header's.")
        return [cells[k] if k < len(cells) else "" for k in places]

    def load(self, places: list[int], most: int | None) -> pd.DataFrame:
        """The columns at `places`, times first, as text. With `most`, an unchecked sample."""
        mark, text = self.layout.separator, self.text
        if most is not None:
            text = b"\n".join(text[: 1000 * most].split(b"\n")[: most + 1][:-1]) + b"\n"
            rows = (split(x, mark) + [""] * len(self.titles) for x in text.decode().split("\n"))
            sample = [[row[k] for k in places] for row in rows if any(map(is_datum, row))]
            return pd.DataFrame(sample, columns=places, dtype=object)
        text = self._without_remarks(text, places)
        text = _single_spaced(text) if mark == " " else text
        if not (first := re.search(rb"[^\n]+", text)):
            return pd.DataFrame(dict.fromkeys(places, ()), dtype="string[pyarrow]")
        # Most rows are as long as the first. If that one is sound, so are they.
        line, width = first[0].decode(), self.layout.width
        is_short = line.count('"') % 2 == 0 and len(cells := split(line, mark)) < width
        # Between spaces, a later title may be two words. Then every row is short alike.
        may_be_words = is_short and mark == " " and max(places) < 2 <= len(cells)
        if is_short and len(cells) > max(places) and (mark != " " or may_be_words):
            width = len(cells)
        try:
            table, others = self._parsed(text, width, places)
        except pa.ArrowInvalid:  # a row is longer than a block
            odd = (k for k, x in enumerate(text.split(b"\n")) if x.count(b'"') % 2 or x[2**22 :])
            raise self._fault(self.layout.start + next(odd, 1), _UNCLOSED) from None
        if is_short and (others or not may_be_words):
            self._checked(self.layout.start + first.start(), line, places)
        lines = self.layout.start + 1 + np.arange(len(table) + len(others))
        lines = self._lines(table, others, places) if b'"' in text else lines
        found = {k: table[str(k)] for k in places}
        if not text.isascii() or any(x.encode() in text for x in {*" \t'\"="} - {mark}):
            found = {k: pc.utf8_trim(each, PADDING) for k, each in found.items()}
        columns = {k: pd.arrays.ArrowStringArray(each) for k, each in found.items()}
        frame = pd.DataFrame(columns, np.delete(lines, [*others]), copy=False)
        if others:
            ours = [self._checked(lines[k], x, places) for k, x in others.items()]
            added = pd.DataFrame(ours, lines[[*others]], places, "string[pyarrow]")
            frame = pd.concat([frame, added]).sort_index()
        return frame if self.is_timed else self._without_blank_lines(frame)

    def _without_blank_lines(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A row with no time counts even if its cells are empty. A blank line is no row."""
        if not len(empty := frame.index[(frame == "").all(axis=1)]):
            return frame
        lines = self.text.split(b"\n", empty[-1] - self.layout.start + 1)
        texts = {k: lines[k - self.layout.start].decode() for k in empty}
        rows = frame.drop([k for k, x in texts.items() if not x.strip(" ") or REMARK.match(x)])
        for k, text in texts.items() if self.layout.width == 1 and len(rows) else ():
            if not text.strip(" ") and rows.index[0] < k < rows.index[-1]:
                raise self._fault(k, "it is blank. Write NaN for a missing reading, or remove it.")
        return rows


def _shown(lines: list[str], start: int) -> list[str]:
    """The first lines, and those about the first row."""
    chosen = sorted({*range(3), *range(max(start - 3, 0), start + 3)} & {*range(len(lines))})
    return [f"{k + 1:>4} | {lines[k][:100]}" for k in chosen]


def _transposed(lines: list[str], layout: Layout) -> bytes:
    """A few long rows with no titles above them, as columns. Otherwise nothing."""
    if layout.heading or layout.width <= WIDE:
        return b""
    mark = None if layout.separator == " " else layout.separator
    rows = [line.split(mark) for line in lines[layout.start :] if line.strip()]
    if len(rows) > MOST_COLUMNS or len({*map(len, rows)}) != 1:
        return b""
    return "".join(
        "\t".join(map(str.strip, cells)) + "\n" for cells in zip(*rows, strict=True)
    ).encode()


def text_table(path: Path, text: bytes, request: Request) -> Table:
    """Find the layout of this UTF-8 text. Its rows are parsed only when they are loaded."""
    if b"\r" in text:
        text = _with_newlines(text)
    if request.separator and not re.fullmatch(r"[\x01-\x7f]", mark := request.separator):
        spaces = not mark.strip(" ")  # Arrow takes only one byte as a separator
        text = text if spaces else text.replace(mark.encode(), b"\x1f")
        request = replace(request, separator=" " if spaces else "\x1f")
    skipped = request.skip_rows or 0
    raw = [*islice(io.BytesIO(text), skipped + SAMPLE)]
    shown = [line.decode().removesuffix("\n") for line in raw]
    lines = [""] * len(raw[:skipped]) + shown[skipped:]
    layout = plain = by_numbers(lines, request)
    if turned := _transposed(lines, plain):
        return text_table(path, turned, replace(request, separator="\t", skip_rows=None))
    default_time = request.time is None and request.interval is None
    if default_time or isinstance(request.time, str) or isinstance(request.column, str):
        layout = by_titles(path, lines, request, plain) or plain
    titles, start = titles_of(lines, layout), layout.start
    notes = [line for k, line in enumerate(shown[: start + 20]) if k not in layout.heading]
    rest = memoryview(text)[sum(map(len, raw[:start])) :]
    below = b"".join((b"\n", rest, b"\n" * (rest[-1:] not in (b"", b"\n"))))
    body = Body(path, below, layout, titles, request.interval is None, notes)
    advised = advised_options(lines, plain) if layout is plain else {}
    return Table(path, titles, body.load, "line", _shown(shown, start), notes, {}, advised)
