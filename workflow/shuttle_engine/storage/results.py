"""`save_result` and `load_result`.

A saved result is the table of its `to_frame()`. Any other array that it holds, such as its state,
is a further column whose first row holds it whole. The rest is in the provenance.
"""

from dataclasses import asdict, fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.units import units_of
from shuttle_engine.solvers import results
from shuttle_engine.storage.files import (
    FORMAT_VERSION,
    damaged,
    read_columns,
    read_provenance,
    table_writer,
    whole_array,
)
from shuttle_engine.storage.pieces import load_batches, load_steady_piece
from shuttle_engine.version import __version__

KINDS = {
    kind.__name__: kind
    for kind in (
        *(results.SteadyState, results.Evolution, results.Trajectories, results.Replay),
        *(results.Fit, results.ClassicalSteadyState, results.ClassicalTrajectories),
    )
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


def _taken_apart(
    result: results.Result[Any],
) -> tuple[dict[str, Any], dict[str, Any], dict[str, str]]:
    """The provenance, the columns and their units."""
    frame = result.to_frame()
    columns: dict[str, Any] = {name: frame[name].to_numpy() for name in frame}

    def described(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {"dict": {key: described(f"{name}.{key}", v) for key, v in value.items()}}
        if not isinstance(value, np.ndarray):
            return {"plain": value.item() if isinstance(value, np.generic) else value}
        column = name.removeprefix("values.")
        if column == name:
            flat = np.ascontiguousarray(value).ravel()
            columns[column := ARRAY + name] = whole_array(flat.view(flat.real.dtype), len(frame))
        return {"column": column, "shape": value.shape, "dtype": value.dtype.name}

    own = {each.name: getattr(result, each.name) for each in fields(result) if each.name != "model"}
    layout = {"kind": type(result).__name__, "fields": {k: described(k, v) for k, v in own.items()}}
    provenance = _provenance({"model": asdict(result.model)}, own.get("seed")) | {"result": layout}
    return provenance, columns, dict.fromkeys(columns, "see the result") | frame.attrs["units"]


def save_result(result: Any, path: str | PathLike[str]) -> None:
    """Write any solver's result, or a table such as a sweep's, to one Parquet file.

    It carries its model, its units and the versions that made it, and pandas can open it. A file of
    that name is replaced, but only once the new one is whole.
    """
    if isinstance(result, pd.DataFrame):
        parameters = result.attrs.get("parameters", {})
        provenance = _provenance(parameters, parameters.get("seed")) | result.attrs
        columns = {name: result[name].to_numpy() for name in result}
        units = units_of(columns) | result.attrs.get("units", {})
    elif type(result) in KINDS.values():
        provenance, columns, units = _taken_apart(result)
    elif isinstance(result, results.Result):
        return save_result(result.to_frame(), path)
    else:
        raise ShuttleError(
            f"result is a {type(result).__name__}, but it must be a solver's result or a table."
        )
    try:
        with table_writer(Path(path), provenance, units) as append:
            append(columns)
    except OSError as error:
        raise ShuttleError(f"{path} cannot be written: {error.strerror or error}.") from None


def _put_together(described: dict[str, Any], columns: dict[str, Array]) -> Any:
    if "dict" in described:
        return {key: _put_together(each, columns) for key, each in described["dict"].items()}
    if "plain" in described:
        return described["plain"]
    return (
        np.array(columns[described["column"]]).view(described["dtype"]).reshape(described["shape"])
    )


def _load_file(path: Path) -> Any:
    provenance, columns = read_provenance(path), read_columns(path)
    if layout := provenance.get("result"):
        try:
            own = {name: _put_together(each, columns) for name, each in layout["fields"].items()}
            return KINDS[layout["kind"]](Model(**provenance["parameters"]["model"]), **own)
        except (KeyError, TypeError, ValueError):
            raise damaged(path) from None
    if path.name == "steady_state.parquet" and path.with_name("density.parquet").exists():
        return load_steady_piece(path)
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
    place = Path(path)
    if (place / "density.parquet").exists():
        place /= "steady_state.parquet"
    try:
        return load_batches(place) if place.is_dir() else _load_file(place)
    except OSError as error:
        raise ShuttleError(f"{path} cannot be read: {error.strerror or error}.") from None
