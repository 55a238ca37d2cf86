"""Numbers from the cells of a table, whichever marks they were written with."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shuttle_engine.records.reading.table import SAMPLE, Cells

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


def parsed(texts: pd.Series) -> pd.Series | None:
    """Plain numerals as floats, or None. Arrow rounds them correctly, which pandas does not."""
    array = pa.array(texts)
    with suppress(pa.ArrowInvalid):
        for part in (array[:SAMPLE], array):  # a cast fails only after it has tried every cell
            floats = pc.cast(part, pa.float64())
        return pd.Series(floats.to_numpy(zero_copy_only=False), texts.index)
    return None


def with_points(texts: pd.Series, mark: str) -> pd.Series:
    """Swap commas and points if the decimal mark is a comma. Arrow's own replace is far slower."""
    if mark == "." or not len(texts):
        return texts
    array = pa.table({"texts": pa.array(texts)})["texts"].combine_chunks()
    *layout, letters = array.buffers()
    swapped = pa.py_buffer(letters.to_pybytes().translate(bytes.maketrans(b",.", b".,")))
    array = pa.Array.from_buffers(array.type, len(array), [*layout, swapped], offset=array.offset)
    return pd.Series(pd.arrays.ArrowStringArray(array), texts.index)


def decimal_mark(cells: Cells, given: str | None) -> str:
    """Whether the file's decimal mark is a point or a comma.

    A number such as 1,5 or 0.250 settles that. One such as 1,500 does not, since it may be 1500.
    """
    columns = cells.columns.filter(["t", "value"]).items()
    written = {name: as_text(x) for name, x in columns if pd.api.types.is_string_dtype(x)}
    if given or not written:
        return given or "."
    for rows in (SAMPLE, None):
        texts = _unspaced(pd.concat(each[:rows] for each in written.values()))
        for mark, other in (",.", ".,"):
            marked = texts[texts.str.contains(mark, regex=False) & texts.str.contains(r"\d")]
            if not _grouped(marked, mark, other).all():
                return mark
        if not any(each.str.contains(r",|\..*\.").any() for each in written.values()):
            return "."
    if texts.str.contains(r"\..*[.,]").any():
        return ","
    if not texts.str.contains(r",.*[.,]").any():
        for name, each in written.items():
            words = 'may be a decimal, or thousands. Say which, with decimal="," or ".".'
            cells.refuse(each.str.fullmatch(r"[+\-−]?\d+,\d{3}"), name, words)
    return "."


def read_numbers(
    cells: Cells, column: str, texts: pd.Series, mark: str, what: str
) -> tuple[pd.Series, pd.Series]:
    """These texts of a column as Python would write them, and as floats."""
    if (floats := parsed(simple := with_points(texts, mark))) is not None:
        return simple, floats
    texts, group = _unspaced(texts), "," if mark == "." else "."
    mixed = texts.str.contains(group, regex=False) & ~_grouped(texts, group, mark)
    cells.refuse(mixed, column, f"is not a number with the decimal mark {mark!r}, as others are.")
    texts = texts.str.replace(group, "", regex=False).str.replace(mark, ".", regex=False)
    cells.refuse(~texts.str.fullmatch(PLAIN), column, f"is not {what}. Give a plain number.")
    return texts, parsed(texts.str.lstrip("+"))


def as_floats(numbers: pd.Series) -> pd.Series:
    return pd.Series(numbers.to_numpy(float, na_value=np.nan), numbers.index)


def trajectory_numbers(cells: Cells) -> pd.Series:
    given = cells.columns.trajectory
    if not pd.api.types.is_numeric_dtype(given):
        texts = as_text(given).str.removesuffix(",0")
        given = pd.to_numeric(texts, errors="coerce") if (found := parsed(texts)) is None else found
    labels = as_floats(given)
    wrong = (labels % 1 != 0) | (labels.abs() >= 2**53)
    cells.refuse(wrong, "trajectory", "is not the number of a trajectory, of up to 15 digits.")
    return labels.astype(int)
