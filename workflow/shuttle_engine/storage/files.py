"""Atomic writes, and Parquet tables that carry their provenance."""

import glob
import json
import os
import reprlib
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError

FORMAT_VERSION = 1
PROVENANCE_KEY = b"shuttle_engine"
_PANDAS_KEY = b"PANDAS_ATTRS"  # plain pandas shows this as DataFrame.attrs
_CHECK_KEY = b"shuttle_engine_crc32"  # of the provenance, which no page checksum covers
# Parameters that may differ between the files of one result, without changing its physics.
_LABELS = (
    *("gamma", "gammas", "first", "count", "share", "rate", "median", "levels"),
    *("transient.batch_size", "stationary.batch_size"),
)
_REPETITIVE = ["gamma", "trajectory", "charge", "channel", "m", "n"]


def local_path(path: Any) -> Path:
    """The file that Python would open, with `~` expanded. Arrow takes some other names for URIs."""
    try:
        name = os.fsdecode(path)
    except TypeError:
        raise ShuttleError(f"path is a {type(path).__name__}, but it must name a file.") from None
    if "\0" in name:
        raise ShuttleError(f"path is {name!r}, but no file's name has a zero byte.")
    return Path(os.path.expanduser(name)).absolute()  # noqa: PTH111  Path's raises for "~draft"


def _arrow_file(path: Path, mode: str) -> pa.OSFile:
    return pa.OSFile(os.fsencode(path.absolute()), mode)


def _partial_prefix(path: Path) -> str:
    """The start of a temporary file's name. A long name is hashed, to stay within 255 bytes."""
    name = os.fsencode(path.name)
    return f".{path.name if len(name) < 200 else _checksum(name).decode()}."


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a name to write to. It becomes `path` only once it is whole and on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{_partial_prefix(path)}{os.urandom(6).hex()}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partials(path: Path) -> None:
    """Clear away what a killed writer of `path` left."""
    for partial in path.parent.glob(f"{glob.escape(_partial_prefix(path))}*.partial"):
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def _column(values: Any) -> pa.Array:
    """An Arrow array, built from buffers: pa.array imports pandas, which takes a job 0.25 s."""
    array = np.asarray(values)
    if array.dtype.kind == "U":
        texts = [text.encode() for text in array.tolist()]
        offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
        buffers = pa.py_buffer(offsets), pa.py_buffer(b"".join(texts))
        return pa.StringArray.from_buffers(len(texts), *buffers)
    if array.dtype.kind not in "fiu":
        return pa.array(array.tolist(), pa.bool_() if array.dtype == bool else pa.string())
    data = pa.py_buffer(np.ascontiguousarray(array))
    return pa.Array.from_buffers(pa.from_numpy_dtype(array.dtype), len(array), [None, data])


def whole_array(values: Array, rows: int) -> pa.Array:
    """A column that holds a flat array of any length, as a list in its first row."""
    offsets = np.minimum(np.arange(rows + 1), 1) * len(values)
    return pa.LargeListArray.from_arrays(_column(offsets), _column(values))


def _table(columns: Mapping[str, Any]) -> pa.Table:
    """A table of these columns. A single value is repeated in every row."""
    plain = [name for name in columns if not isinstance(columns[name], pa.Array)]
    arrays = np.broadcast_arrays(*(np.atleast_1d(columns[name]) for name in plain))
    ready = dict(zip(plain, map(_column, arrays), strict=True))
    return pa.Table.from_arrays([ready.get(k, columns[k]) for k in columns], names=list(columns))


@contextmanager
def parquet_writer(path: Path, schema: pa.Schema, provenance: Mapping[str, Any]) -> Iterator[Any]:
    """Arrow's writer, for a file with our provenance and checksums."""
    record = json.dumps(provenance).encode()
    ours = {PROVENANCE_KEY: record, _PANDAS_KEY: record, _CHECK_KEY: _checksum(record)}
    floats = [each.name for each in schema if each.type in (pa.float32(), pa.float64())]
    with (
        _arrow_file(path, "wb") as file,
        pq.ParquetWriter(
            file,
            schema.with_metadata((schema.metadata or {}) | ours),
            compression="zstd",
            compression_level=-1,  # as small as the default, and faster
            use_dictionary=_REPETITIVE,
            # The leading bytes of neighbouring floats are alike, and compress well side by side.
            use_byte_stream_split=[name for name in floats if name not in _REPETITIVE],
            write_statistics=["gamma"],
            write_page_checksum=True,
        ) as writer,
    ):
        yield writer


@contextmanager
def table_writer(
    path: Path, provenance: Mapping[str, Any], units: Mapping[str, str]
) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Yield a function that appends one row group. Every column must have a unit."""
    with atomic(path) as partial, ExitStack() as stack:
        writer = None

        def append(columns: Mapping[str, Any]) -> None:
            nonlocal writer
            table = _table(columns)
            if writer is None:
                own_units = {name: units[name] for name in table.column_names}
                record = {**provenance, "units": own_units}
                writer = stack.enter_context(parquet_writer(partial, table.schema, record))
            writer.write_table(table, row_group_size=max(1, len(table)))

        yield append


def _checksum(record: bytes) -> bytes:
    return b"%08x" % zlib.crc32(record)


def damaged(path: Path) -> ShuttleError:
    return ShuttleError(f"{path} is damaged, or not ours. Delete it and run again, if we made it.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn Arrow's errors into one that names the file. A bad checksum has no errno."""
    try:
        yield
    except OSError as error:
        if error.errno is not None:
            raise
        raise damaged(path) from None
    except (pa.ArrowException, KeyError, ValueError):
        raise damaged(path) from None


def _open(path: Path) -> tuple[pq.ParquetFile, dict[str, Any]]:
    with _reading(path):
        # Buffered row groups would pile up.
        source = _arrow_file(path, "rb")
        file = pq.ParquetFile(source, pre_buffer=False, page_checksum_verification=True)
        metadata = file.schema_arrow.metadata or {}
        record = metadata[PROVENANCE_KEY]
        provenance = json.loads(record)
        version = provenance["format_version"]
    if metadata.get(_CHECK_KEY, _checksum(record)) != _checksum(record):
        raise damaged(path)
    if version > FORMAT_VERSION:
        raise ShuttleError(f"{path} was written by a later shuttle-engine. Upgrade to read it.")
    return file, provenance


def read_provenance(path: Path) -> dict[str, Any]:
    return _open(path)[1]


def is_ours(path: Path) -> bool:
    """Whether the file has our provenance. A user's rule may write Parquet without it."""
    try:
        return bool(read_provenance(path))
    except (ShuttleError, OSError):
        return False


def _arrays(table: pa.Table) -> dict[str, Array]:
    def convert(column: pa.ChunkedArray) -> Array:
        if pa.types.is_large_list(column.type):  # a whole array, kept in the first row
            column = pa.chunked_array([column.combine_chunks().flatten()])
            return np.array(column.to_numpy())
        if column.null_count or column.type in (pa.string(), pa.bool_()) or not len(column):
            return np.array(column.to_pylist())
        return np.from_dlpack(column.combine_chunks())  # to_numpy would import pandas

    return {name: convert(table[name]) for name in table.column_names}


def _require_columns(path: Path, file: pq.ParquetFile, columns: Sequence[str]) -> None:
    if missing := [name for name in columns if name not in file.schema_arrow.names]:
        raise ShuttleError(f"{path} has no column {missing[0]}.")


def _whole(path: Path, table: pa.Table, rows: int) -> pa.Table:
    """Check the row count: a damaged page header has no checksum, and can shorten a column."""
    if len(table) != rows:
        raise damaged(path)
    return table


def read_arrow(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    file, _ = _open(path)
    _require_columns(path, file, columns or ())
    with _reading(path):
        return _whole(path, file.read(columns, use_threads=False), file.metadata.num_rows)


def read_columns(path: Path, columns: Sequence[str] | None = None) -> dict[str, Array]:
    table = read_arrow(path, columns)
    with _reading(path):
        return _arrays(table)


def read_groups(path: Path, columns: Sequence[str] = ()) -> Iterator[Iterator[tuple[str, Array]]]:
    """The row groups, each a column at a time. In the files of a batch, each is one trajectory."""
    file, _ = _open(path)
    _require_columns(path, file, columns)

    def read(group: int) -> Iterator[tuple[str, Array]]:
        for name in columns or file.schema_arrow.names:
            with _reading(path):
                table = file.read_row_group(group, [name], use_threads=False)
                column = _arrays(_whole(path, table, file.metadata.row_group(group).num_rows))[name]
            yield name, column

    return map(read, range(file.num_row_groups))


def as_matrices(columns: dict[str, Array]) -> Array:
    """Matrices that were stored with one row an element, shape (matrices, levels, levels)."""
    levels = columns["m"].max() + 1
    return (columns["real"] + 1j * columns["imag"]).reshape(-1, levels, levels)


def flattened(parameters: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each value under its dotted key."""
    for key, value in parameters.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{name}", each) for name, each in flattened(value))
        else:
            yield key, value


def require_alike(
    parameters: Mapping[str, Any], path: Path, user: str, remedy: str = "Delete it and run again."
) -> dict[str, Any]:
    """Refuse a file that was made from other parameters. Return its own."""
    theirs = read_provenance(path)["parameters"]
    own = dict(flattened(parameters))
    for key, value in flattened(theirs):
        if key not in _LABELS and own.get(key, value) not in (value, "auto") and value != "auto":
            raise ShuttleError(
                f"{path} was made with {key} = {reprlib.repr(value)}, but {user} has "
                f"{reprlib.repr(own[key])}. They must not be joined. {remedy}"
            )
    return theirs
