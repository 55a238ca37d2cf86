"""Load the workflow's stored steady states and batches of trajectories as result objects."""

from pathlib import Path
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, holding_warnings
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.physics.thermodynamics import complete_series
from shuttle_engine.solvers.lindblad.evidence import report, steady_doubts
from shuttle_engine.solvers.results.base import marked
from shuttle_engine.solvers.results.series import Trajectories, joined, require_room
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.levels import conditional_doubts
from shuttle_engine.storage.files import (
    as_matrices,
    read_columns,
    read_groups,
    read_provenance,
    require_alike,
)


def _model(parameters: dict[str, Any]) -> Model:
    gamma = parameters["gamma"] if "gamma" in parameters else parameters["transient"]["gamma"]
    return Model(**parameters["model"], gamma=gamma)


def load_steady_piece(path: Path) -> SteadyState:
    """A steady state from its two files. Its residual and iterations were not stored."""
    parameters, density = read_provenance(path)["parameters"], path.with_name("density.parquet")
    require_alike(parameters, density, str(path))
    row = {k: float(v[0]) for k, v in read_columns(path).items() if k not in ("gamma", "levels")}
    steady = SteadyState(_model(parameters), row, as_matrices(read_columns(density)), np.nan, 0)
    with holding_warnings() as doubts:
        report(steady.model, steady_doubts(steady.model, row), steady)
    return marked(steady, doubts)


def _batch(path: Path, parameters: dict[str, Any]) -> list[Trajectories]:
    model, jumps, runs = _model(parameters), read_columns(path.with_name("jumps.parquet")), []
    numbers = np.array([CHANNELS.index(name) for name in jumps["channel"]], dtype=int)
    for group in read_groups(path):
        stored: dict[str, Array] = dict(group)
        index, t = stored.pop("trajectory")[0], stored.pop("t")
        series = {name: values.astype(float) for name, values in stored.items() if name != "gamma"}
        own = jumps["trajectory"] == index
        runs.append(
            Trajectories(
                model=model,
                values={k: v[None] for k, v in complete_series(model, t, series).items()},
                t=t,
                indices=np.array([index]),
                seed=parameters["seed"],
                precision="single" if stored["x"].dtype == np.float32 else "double",
                record={
                    "trajectory": jumps["trajectory"][own],
                    "t": jumps["t"][own],
                    "channel": numbers[own],
                },
                state_steps=np.zeros(0, int),
                states=np.zeros((1, 0, model.levels, model.levels), complex),
                noise_seen=parameters.get("noise_seen", 0.0),
            )
        )
    return runs


def load_batches(folder: Path) -> Trajectories:
    """One batch's folder, or the folder that holds the batches of one ensemble."""
    paths = [*folder.glob("series.parquet"), *folder.glob("batch_*/series.parquet")]
    if not paths:
        deeper = sorted({str(each.parents[1]) for each in folder.glob("**/batch_*/series.parquet")})
        advice = f" Choose one ensemble: {', '.join(deeper[:6])}." if deeper else ""
        raise ShuttleError(f"{folder} holds no batches of trajectories.{advice}")
    batches = [(read_provenance(path)["parameters"], path) for path in paths]
    if foreign := [path for parameters, path in batches if "first" not in parameters]:
        raise ShuttleError(f"{foreign[0]} is not a batch of the workflow.")
    batches.sort(key=lambda batch: batch[0]["first"])
    (first, source), reached = batches[0], batches[0][0]["first"]
    length = first.get("stationary", first.get("transient"))["cycles"] * first["steps_per_cycle"]
    require_room(sum(parameters["count"] for parameters, _ in batches), 400 * length)
    for parameters, path in batches:
        for each in (path, path.with_name("jumps.parquet")):
            require_alike(
                first, each, str(source), "`shuttle-engine prune --delete` removes old ones."
            )
        if _model(parameters) != _model(first) or parameters["first"] != reached:
            raise ShuttleError(
                f"{path} does not continue the batches before it: one is missing, or is left from "
                "another run. `shuttle-engine prune --delete` removes old ones."
            )
        reached += parameters["count"]
    ensemble = joined([run for parameters, path in batches for run in _batch(path, parameters)])
    with holding_warnings() as doubts:
        report(ensemble.model, conditional_doubts(ensemble.top_population))
    return marked(ensemble, doubts)
