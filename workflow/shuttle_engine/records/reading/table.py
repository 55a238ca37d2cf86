"""What the user asked a reader for, and a file's table in a form that every format shares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from shuttle_engine.errors import ShuttleError, whole

SAMPLE = 1000  # the lines or rows that the layout is judged by
MOST_COLUMNS = 16  # a table with no more rows than this, and many columns, is transposed


@dataclass(frozen=True)
class Request:
    """The arguments of `read_trace` or `read_jumps` that say where the columns are."""

    clicks: bool
    time: str | int | None = None
    column: str | int | None = None
    interval: float | None = None
    skip_rows: int | None = None
    separator: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name in ("time", "column", "skip_rows"):
            value = getattr(self, name)
            if value is not None and (name == "skip_rows" or not isinstance(value, str)):
                object.__setattr__(self, name, whole(name, value, 0, 10**9))
        if self.decimal not in (None, ".", ","):
            raise ShuttleError(f'decimal is {self.decimal!r}, but it must be "." or ",".')
        mark = self.separator
        if not (mark is None or (isinstance(mark, str) and mark and not {*mark} & {*'"\r\n'})):
            raise ShuttleError(f'separator is {mark!r}, but it must be text such as ";" or "\\t".')


class BadCell(ShuttleError):
    """One cell is refused. If it is its column's first, the whole column may be of no use."""

    is_first = False


@dataclass
class Table:
    """`load` gives the columns at some places, indexed by their line or row in the file."""

    path: Path
    titles: list[str]  # with any row of units added in brackets; "" where there is none
    load: Callable[[list[int], int | None], pd.DataFrame]  # of every row, or of the first few
    place: str = "row"
    opening: list[str] = field(default_factory=list)  # numbered lines, for a refusal to show
    notes: list[str] = field(default_factory=list)  # remarks, and a preamble
    attrs: dict[str, Any] = field(default_factory=dict)  # of the frame behind a Parquet file
    advised: dict[str, Any] = field(default_factory=dict)  # options that the file seems to need


@dataclass(frozen=True)
class Cells:
    """The chosen `columns` of a table: value, and t and trajectory if there are any."""

    table: Table
    columns: pd.DataFrame
    places: dict[str, int]

    def title(self, column: str) -> str:
        return self.table.titles[self.places[column]]

    def refuse(self, wrong: pd.Series, column: str, words: str) -> None:
        if wrong.any():
            row, table = wrong.idxmax(), self.table
            shown = self.columns[column][row]
            error = BadCell(f"{table.path}, {table.place} {row}: '{shown}' {words}")
            error.is_first = row == self.columns.index[0]
            raise error

    def stored_unit(self, column: str) -> str | None:
        return self.table.attrs.get("units", {}).get(self.title(column))
