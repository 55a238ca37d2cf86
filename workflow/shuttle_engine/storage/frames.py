"""A user's frame in a Parquet file. It is read back before it counts as saved."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shuttle_engine.errors import ShuttleError
from shuttle_engine.storage.files import (
    atomic,
    damaged,
    parquet_writer,
    read_arrow,
    read_provenance,
)
from shuttle_engine.units import carried_units

LAYOUT = "shuttle_engine_frame"  # in the provenance: what Arrow's own notes on a frame leave out
_GAPS = {"None": None, "nan": np.nan, "<NA>": pd.NA, "NaT": pd.NaT}
_FAULTS = (pa.ArrowException, ArithmeticError, AssertionError, LookupError, TypeError, ValueError)


def as_json(name: str, value: Any) -> Any:
    """The value as JSON can hold it, or an error that names the part that it cannot."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: as_json(f"{name}[{key!r}]", each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(name, each) for each in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise ShuttleError(
        f"{name} holds a {type(value).__name__}, which cannot be saved. Use numbers, text, lists, "
        "and dicts whose keys are text."
    )


def _kind(column: pd.Series) -> dict[str, Any]:
    """What Arrow would forget of a column: its dtype, its missing value and its categories."""
    kind: dict[str, Any] = {"dtype": str(column.dtype)}
    if column.dtype == object:
        kind["gap"] = next(map(str, column[column.isna()]), "None")
    if isinstance(column.dtype, pd.CategoricalDtype):
        kind["categories"] = as_json("categories", column.cat.categories.tolist())
        kind["ordered"] = bool(column.cat.ordered)
    return kind


def _dtype(name: str) -> Any:
    """To pandas 2, the type "str" of pandas 3 is a cast that would turn a gap into "None"."""
    return pd.StringDtype(na_value=np.nan) if name == "str" else name


def _restored(column: pd.Series, stored: pa.ChunkedArray, kind: Mapping[str, Any]) -> pd.Series:
    """The column as it was saved, given its `_kind`."""
    if "gap" in kind:
        items = [_GAPS[kind["gap"]] if each is None else each for each in stored.to_pylist()]
        return pd.Series(items, column.index, dtype=object)
    if "categories" in kind:
        items = pd.Categorical(stored.to_pylist(), kind["categories"], kind["ordered"])
        return pd.Series(items, column.index)
    return column if str(column.dtype) == kind["dtype"] else column.astype(_dtype(kind["dtype"]))


def _as_arrow(frame: pd.DataFrame) -> tuple[pa.Table, dict[str, Any]]:
    """The frame as an Arrow table, and the types and axes that restore it exactly."""
    bare = frame.copy(deep=False)
    bare.attrs = {}
    table = pa.Table.from_pandas(bare, nthreads=1)
    for place, (_, column) in enumerate(frame.items()):
        if column.dtype in (np.float32, np.float64):  # Arrow would turn NaN into null
            table = table.set_column(place, table.field(place), pa.array(column.to_numpy()))
    return table, {
        "columns": [_kind(column) for _, column in frame.items()],
        "axes": [str(axis.dtype) for axis in frame.axes],
        "freq": getattr(frame.index, "freqstr", None),
        "crc32": zlib.crc32(table.schema.metadata[b"pandas"]),
    }


def _as_frame(table: pa.Table, layout: Mapping[str, Any]) -> pd.DataFrame:
    if zlib.crc32(table.schema.metadata[b"pandas"]) != layout["crc32"]:
        raise ValueError("pandas's notes have changed")
    frame = table.to_pandas(use_threads=False)
    for place, kind in enumerate(layout["columns"]):
        if (own := _restored(column := frame.iloc[:, place], table[place], kind)) is not column:
            frame.isetitem(place, own)
    frame.index, frame.columns = (
        axis if str(axis.dtype) == dtype else axis.astype(_dtype(dtype))
        for axis, dtype in zip(frame.axes, layout["axes"], strict=True)
    )
    if layout["freq"] and not isinstance(frame.index, pd.PeriodIndex):
        frame.index.freq = layout["freq"]
    return frame.copy()  # Arrow's memory is read-only


def _write(frame: pd.DataFrame, path: Path, provenance: Mapping[str, Any], own: Any = ()) -> None:
    """Raises one of _FAULTS unless the file gives the same frame back."""
    table, layout = _as_arrow(frame)
    record = {**provenance, LAYOUT: layout | {"attrs": dict(own)}}
    with parquet_writer(path, table.schema, record) as writer:
        writer.write_table(table)
    pd.testing.assert_frame_equal(load_frame(path), frame, check_exact=True, check_flags=False)


def _unsavable_part(frame: pd.DataFrame, scratch: Path, provenance: Mapping[str, Any]) -> str:
    """Name the column or index that does not survive saving, and say what to do."""

    def fails(part: pd.DataFrame) -> bool:
        try:
            _write(part, scratch, provenance)
        except _FAULTS:
            return True
        return False

    for name, column in frame.items():
        if fails(column.reset_index(drop=True).to_frame("column")):
            remedy = "Make it numbers, text or times, all of one kind."
            if column.dtype.kind == "c":
                remedy = "Give its real and its imaginary part a column each."
            return f"its column {name!r}, of {column.dtype}, would not come back as it is. {remedy}"
    if fails(pd.DataFrame({"column": 0}, frame.index)):
        return f"its index {frame.index.names} would not come back as it is. Use reset_index()."
    return f"its columns {[*frame.columns[:6]]} need names that are text, and differ."


def save_frame(frame: pd.DataFrame, path: Path, ours: Mapping[str, Any]) -> None:
    """Save a frame. Its `attrs` join our provenance, where plain pandas shows them too."""
    given = {key: value for key, value in frame.attrs.items() if key != LAYOUT}
    units = {str(name): unit for name, unit in carried_units(frame).items()}
    if not isinstance(given.get("units", {}), Mapping):
        raise ShuttleError('attrs["units"] must be a dict with the unit of each column.')
    attrs = as_json("attrs", given | {"units": units})
    own = {key: attrs.pop(key) for key in ("format_version",) if key in attrs}
    provenance = {**ours, **attrs}
    with atomic(path) as partial:
        try:
            _write(frame, partial, provenance, own)
        except _FAULTS:
            fault = _unsavable_part(frame, partial, provenance)
            raise ShuttleError(f"The table cannot be saved: {fault}") from None


def load_frame(path: Path) -> pd.DataFrame:
    provenance, table = read_provenance(path), read_arrow(path)
    layout = provenance.pop(LAYOUT)
    try:
        frame = _as_frame(table, layout)
    except _FAULTS:
        raise damaged(path) from None
    frame.attrs = provenance | layout["attrs"]
    return frame
