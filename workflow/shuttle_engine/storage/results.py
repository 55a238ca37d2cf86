"""`save_result` and `load_result`.

A saved result is the table of its `to_frame()`. Any other array that it holds, such as its state,
is a further column whose first row holds it whole. The rest is in the provenance. A result in SI
units holds the one that it was converted from in the same way.
"""

from dataclasses import asdict, fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.devices.device import Device
from shuttle_engine.devices.si import InSI
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.records.results import Fit, Replay
from shuttle_engine.solvers.results import series, steady
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.storage.files import (
    FORMAT_VERSION,
    damaged,
    local_path,
    read_columns,
    read_provenance,
    table_writer,
    whole_array,
)
from shuttle_engine.storage.frames import LAYOUT, as_json, load_frame, save_frame
from shuttle_engine.storage.pieces import load_batches, load_steady_piece
from shuttle_engine.version import __version__

KINDS = {
    name: kind
    for name, kind in (
        vars(series) | vars(steady) | {"InSI": InSI, "Fit": Fit, "Replay": Replay}
    ).items()
    if isinstance(kind, type) and issubclass(kind, Result) and hasattr(kind, "to_frame")
}
ARRAY = "array:"  # begins the name of each further column


def _provenance(parameters: dict[str, Any], seed: int | None) -> dict[str, Any]:
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {
        "format_version": FORMAT_VERSION,
        "stage": "save_result",
        "parameters": parameters,
        "seed": seed,
        "versions": {"shuttle-engine": __version__, **versions},
    }


def _field_layout(name: str, value: Any, columns: dict[str, Any], rows: int) -> Any:
    """A field as JSON. An array that `columns` lacks is added to them."""
    if isinstance(value, dict):
        parts = {k: _field_layout(f"{name}.{k}", v, columns, rows) for k, v in value.items()}
        return {"dict": as_json(name, parts)}
    if isinstance(value, Hardware):
        return {"device": asdict(value)}
    if isinstance(value, Result):
        return _layout(value, columns, rows, f"{name}.")
    if not isinstance(value, np.ndarray):
        return {"tuple" if isinstance(value, tuple) else "plain": as_json(name, value)}
    column = name.removeprefix("values.")
    if column == name or column not in columns or value.size != rows:
        if (column := ARRAY + name) in columns:
            raise ShuttleError(f"result has a quantity {column!r}, a name that the file needs.")
        flat = np.ascontiguousarray(value).ravel()
        columns[column] = whole_array(flat.view(flat.real.dtype), rows)
    return {"column": column, "shape": value.shape, "dtype": value.dtype.name}


def _layout(result: Any, columns: dict[str, Any], rows: int, prefix: str = "") -> dict[str, Any]:
    own = {each.name: getattr(result, each.name) for each in fields(result) if each.name != "model"}
    described = {
        name: _field_layout(prefix + name, each, columns, rows) for name, each in own.items()
    }
    return {"kind": type(result).__name__, "fields": described}


def _is_known(result: Any) -> bool:
    """Whether `load_result` could build it again."""
    if type(result) is InSI and result.natural is not None:
        return _is_known(result.natural)
    return type(result) in KINDS.values()


def _save_whole(result: Any, path: Path) -> None:
    frame = result.to_frame()
    columns: dict[str, Any] = {name: frame[name].to_numpy() for name in frame}
    seed = vars(vars(result).get("natural") or result).get("seed")
    provenance = _provenance({"model": asdict(result.model)}, seed)
    provenance["result"] = _layout(result, columns, len(frame))
    units = dict.fromkeys(columns, "see the result") | frame.attrs["units"]
    with table_writer(path, provenance, units) as append:
        append(columns)


def _save(result: Any, path: Path) -> None:
    if _is_known(result):
        _save_whole(result, path)
    elif isinstance(result, Result):
        save_frame(result.to_frame(), path, _provenance({"model": asdict(result.model)}, None))
    elif isinstance(result, pd.DataFrame):
        parameters = result.attrs.get("parameters")
        seed = parameters.get("seed") if isinstance(parameters, dict) else None
        save_frame(result, path, _provenance({}, as_json("attrs", seed)))
    else:
        advice = " Use its to_frame()." if isinstance(result, pd.Series) else ""
        raise ShuttleError(
            f"result is a {type(result).__name__}, but it must be a solver's result or a table."
            f"{advice}"
        )


def save_result(result: Any, path: str | PathLike[str]) -> None:
    """Write any solver's result, or a table such as a sweep's, to one Parquet file.

    It carries its model, its units and the versions that made it, and pandas can open it. A table
    keeps its index, its types and its `attrs`. A file of that name is replaced, but only once the
    new one is whole.

    Raises:
        ShuttleError: naming any part that would not come back as it is. Nothing is written then.
    """
    place = local_path(path)
    try:
        if place.exists() and not place.is_file():
            raise ShuttleError(f"{path} cannot be written: it is a folder, or no ordinary file.")
        _save(result, place.resolve())  # through a link, as Python would write
    except OSError as error:
        raise ShuttleError(f"{path} cannot be written: {error.strerror or error}.") from None


def _from_layout(described: dict[str, Any], columns: dict[str, Array], model: Model) -> Any:
    if "kind" in described:
        own = _from_layout({"dict": described["fields"]}, columns, model)
        return KINDS[described["kind"]](model, **own)
    if "dict" in described:
        return {key: _from_layout(each, columns, model) for key, each in described["dict"].items()}
    if "plain" in described:
        return described["plain"]
    if "tuple" in described:
        return tuple(described["tuple"])
    if "device" in described:
        return Device(**described["device"])
    return (
        np.array(columns[described["column"]]).view(described["dtype"]).reshape(described["shape"])
    )


def _is_steady_piece(path: Path) -> bool:
    """Whether the workflow wrote this steady state, with its density matrix beside it."""
    return (
        path.name == "steady_state.parquet"
        and path.with_name("density.parquet").exists()
        and (provenance := read_provenance(path)).get("stage") == "solve_steady_state"
        and LAYOUT not in provenance
    )


def _load_file(path: Path) -> Any:
    if LAYOUT in (provenance := read_provenance(path)):
        return load_frame(path)
    if _is_steady_piece(path):
        return load_steady_piece(path)
    columns = read_columns(path)
    if isinstance(layout := provenance.get("result"), dict) and "kind" in layout:
        try:
            return _from_layout(layout, columns, Model(**provenance["parameters"]["model"]))
        except (KeyError, TypeError, ValueError):
            raise damaged(path) from None
    frame = pd.DataFrame(columns)
    frame.attrs = provenance
    return frame


def load_result(path: str | PathLike[str]) -> Any:
    """What `save_result` wrote, or a result of the workflow.

    A folder of batches, such as results/trajectories/stationary/gamma_2, loads as one
    `Trajectories` without states. results/unconditional/gamma_2 loads as a `SteadyState`. Any other
    table of the workflow loads as a frame, with its provenance in `attrs`.

    Raises:
        ShuttleError: naming the file, if it is missing, damaged or not ours.
    """
    place = local_path(path)
    try:
        if _is_steady_piece(place / "steady_state.parquet"):
            place /= "steady_state.parquet"
        return load_batches(place) if place.is_dir() else _load_file(place)
    except OSError as error:
        raise ShuttleError(f"{path} cannot be read: {error.strerror or error}.") from None
