"""Numbers from the cells of a table, whichever marks they were written with."""

import numpy as np
import pandas as pd
import pyarrow as pa

from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.reading.cells import Cells

PLAIN = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_SPACE = "[ '’\xa0\u202f\u2009]"
_SPACED = rf"[+-]?\d{{1,3}}({_SPACE}\d{{3}})*([.,](\d{{3}}{_SPACE})*\d*)?"


def as_text(column: pd.Series) -> pd.Series:
    return column.astype("string[pyarrow]").fillna("")


def _grouped(texts: pd.Series, group: str, mark: str) -> pd.Series:
    return texts.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?")


def _unspaced(texts: pd.Series) -> pd.Series:
    texts = texts.str.replace("\N{MINUS SIGN}", "-")
    return texts.where(~texts.str.fullmatch(_SPACED), texts.str.replace(_SPACE, "", regex=True))


def decimal_mark(cells: Cells, columns: list[str], given: str | None) -> str:
    """Whichever mark cannot be one that groups thousands. All of a file's numbers share it."""
    if given not in (None, ".", ","):
        raise ShuttleError(f'decimal is {given!r}, but it must be "." or ",".')
    written = {
        name: as_text(cells.columns[name])
        for name in columns
        if pd.api.types.is_string_dtype(cells.columns[name])
    }
    if given or not any(each.str.contains(r",|\..*\.").any() for each in written.values()):
        return given or "."
    texts = _unspaced(pd.concat(written.values()))
    for mark, other in (",.", ".,"):
        if not _grouped(texts[texts.str.contains(mark, regex=False)], mark, other).all():
            return mark
    if texts.str.contains(r"\..*[.,]").any():
        return ","
    if not texts.str.contains(r",.*[.,]").any():
        for name, each in written.items():
            words = 'may be a decimal, or thousands. Say which, with decimal="," or ".".'
            cells.refuse(each.str.fullmatch(r"[+\-−]?\d+,\d{3}"), name, words)
    return "."


def plain_numerals(cells: Cells, column: str, texts: pd.Series, mark: str, what: str) -> pd.Series:
    """These texts of a column, as Python would write them."""
    if mark == "." and texts.str.fullmatch(PLAIN).all():
        return texts
    texts, group = _unspaced(texts), "," if mark == "." else "."
    mixed = texts.str.contains(group, regex=False) & ~_grouped(texts, group, mark)
    cells.refuse(mixed, column, f"is not a number with the decimal mark {mark!r}, as others are.")
    texts = texts.str.replace(group, "", regex=False).str.replace(mark, ".", regex=False)
    cells.refuse(~texts.str.fullmatch(PLAIN), column, f"is not {what}. Give a plain number.")
    return texts


def as_floats(numbers: pd.Series) -> pd.Series:
    """Of numbers, or of plain numerals. Arrow rounds those correctly, which pandas does not."""
    if pd.api.types.is_numeric_dtype(numbers):
        return pd.Series(numbers.to_numpy(float, na_value=np.nan), numbers.index)
    exact = pa.array(numbers.str.lstrip("+")).cast(pa.float64())
    return pd.Series(np.asarray(exact), numbers.index)


def trajectory_numbers(cells: Cells) -> pd.Series:
    given = cells.columns.trajectory
    if not pd.api.types.is_numeric_dtype(given):
        given = pd.to_numeric(as_text(given).str.replace(r",0$", "", regex=True), errors="coerce")
    labels = as_floats(given)
    wrong = (labels % 1 != 0) | (labels.abs() >= 2**53)
    cells.refuse(wrong, "trajectory", "is not the number of a trajectory, of up to 15 digits.")
    return labels.astype(int)
