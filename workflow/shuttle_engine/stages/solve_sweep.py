"""One share of a sweep. A point is solved once, and found again by what it depends on."""

import hashlib
import json
import logging
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import grid
from shuttle_engine.physics.model import MAX_LEVELS, Model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.progress import progress
from shuttle_engine.solvers.steady_state import steady_state
from shuttle_engine.solvers.trajectories import trajectories
from shuttle_engine.stages.files import read_columns
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import read_operators
from shuttle_engine.stages.units import NUMBER, TEXT
from shuttle_engine.stages.units import UNITS as SOLVER_UNITS

CHECKED = ("x", "phonons", "current", "heat_cold", "power_viscous")
STEADY = (*CHECKED, "charge", "heat_hot", "control", "power_quantum", "ergotropy", "fano")
ENSEMBLE = ("seed", "steps_per_cycle", "precision", "trajectories", "cycles", "settle_cycles")
UNITS = {f"{name}_check": SOLVER_UNITS[name] for name in (*CHECKED, "levels")} | {"note": TEXT}


def _settled_power(
    model: Model, index: int, ensemble: dict[str, Any], operators: Operators
) -> float:
    options = {key: ensemble[key] for key in ("cycles", "seed", "steps_per_cycle", "precision")}
    run = trajectories(model, first=index, states_at=[], operators=operators, **options)
    skip = ensemble["settle_cycles"] * ensemble["steps_per_cycle"]
    return float(run.power_semiclassical[0, skip:].mean())


def solve_point(model: Model, ensemble: dict[str, Any], operators: Operators) -> dict[str, Any]:
    """One row a trajectory. A second cutoff gives the truncation error; a failure leaves NaNs."""
    other = round(1.5 * model.levels) if 1.5 * model.levels <= MAX_LEVELS else 2 * model.levels // 3
    point: dict[str, Any] = dict.fromkeys([*STEADY, *(f"{name}_check" for name in CHECKED)], np.nan)
    point |= {"levels": model.levels, "levels_check": other, "note": ""}
    if ensemble:
        point["power_semiclassical"] = np.full(ensemble["trajectories"], np.nan)
    try:
        own = operators.cut(model.levels)
        steady = steady_state(model, operators=own)
        point |= {name: steady[name] for name in STEADY}
        for index in range(ensemble.get("trajectories", 0)):
            point["power_semiclassical"][index] = _settled_power(model, index, ensemble, own)
        check = steady_state(replace(model, levels=other), fano=False, operators=operators)
        point |= {f"{name}_check": check[name] for name in CHECKED}
    except ShuttleError as error:
        point["note"] = str(error)
    return point


def run(job: Job) -> None:
    parameters, operators = job.parameters, read_operators(job)
    ensemble = {key: parameters[key] for key in ENSEMBLE if key in parameters}
    points = list(enumerate(grid(parameters["model"], parameters["axes"])))
    share = points[parameters["share"] :: parameters["shares"]]
    cache, solved = job.outputs[0].parents[2] / "points", 0
    with (
        job.writer("points", point=NUMBER, **UNITS) as append,
        progress("sweep", len(share), "point") as advance,
    ):
        for index, (_, model) in share:
            own = {"model": asdict(model), **ensemble}
            identity = json.dumps([own, job.code, job.versions], sort_keys=True)
            stamp = hashlib.sha256(identity.encode()).hexdigest()[:24]
            path = cache / f"{stamp}.parquet"
            if not path.exists():
                point = solve_point(model, ensemble, operators)
                replace(job, parameters=own, stamp=stamp, outputs=[path]).write(
                    stamp, point, **UNITS
                )
                solved += 1
            append({"point": index, **read_columns(path)})
            advance(1)
    logging.getLogger("shuttle_engine").info(
        "%d points solved, %d reused", solved, len(share) - solved
    )
