"""One share of a sweep."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import AUTO, model_of
from shuttle_engine.physics.truncation import relative
from shuttle_engine.solvers.cutoff import Rung, other_cutoff, passing_rungs
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.steady_state import steady_state
from shuttle_engine.solvers.step_error import time_step_bias
from shuttle_engine.solvers.unravelling import Unravelling
from shuttle_engine.stages.files import read_columns
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.points import oscillator_of, point_stamp, sweep_points
from shuttle_engine.stages.units import NUMBER, RATE, TEXT

STEADY = (
    *("x", "phonons", "current", "heat_cold", "power_viscous", "charge", "heat_hot", "control"),
    *("power_quantum", "ergotropy", "fano", "third_cumulant", "power_field", "power_load"),
    *("power_load_noise", "efficiency", "entropy_production"),
    *("uncertainty_load", "uncertainty_current"),
)
CHECKED = ("x", "phonons", "current", "heat_cold", "power_viscous")
ON_TRAJECTORIES = {"power_semiclassical": "power_semiclassical", "sampled_phonons": "phonons"}
SNAPSHOTS = 4
UNITS = {
    "note": TEXT,
    "truncation_error": NUMBER,
    "time_step_error": NUMBER,
    "sampled_phonons": NUMBER,
    "slowest_rate": RATE,
}


def _survey() -> Any:
    """Loaded by name, so that only the atlas depends on the analysis."""
    return import_module("shuttle_engine.analysis.survey")


def _rung(parameters: dict[str, Any]) -> Rung:
    model = model_of(parameters)
    if parameters["levels"] == AUTO:
        rung = next(passing_rungs(model))
        return rung._replace(steady=steady_state(rung.steady.model))
    other = replace(model, levels=other_cutoff(model.levels))
    return Rung(steady_state(model), steady_state(other, fano=False))


def _slowest_rate(rung: Rung) -> float:
    """Of the damping, and of the island's charge as if the oscillator were infinitely fast."""
    steady, model = rung.steady, rung.steady.model
    return min(model.damping, steady.coupling_source + steady.coupling_drain)


def _time_step_error(rung: Rung, steps_per_cycle: int) -> float:
    exact, bias = time_step_bias(rung.steady.model, rung.steady.state, steps_per_cycle)
    return float(relative(bias, exact).max())


def _sample(rung: Rung, own: dict[str, Any], point: dict[str, Any]) -> list[Any]:
    """Fill in each trajectory's means. At a judged point, return its evidence too."""
    options = {key: own[key] for key in ("cycles", "seed", "steps_per_cycle", "precision")}
    moments = np.linspace(own["settle_cycles"], own["cycles"], SNAPSHOTS * ("judged" in own))
    skip, evidence = own["settle_cycles"] * own["steps_per_cycle"], []
    with solving("trajectories"):
        ensemble = Unravelling(rung.steady.model, **options, states_at=moments)
        for index, run in enumerate(ensemble.stream(range(own["trajectories"]))):
            for column, name in ON_TRAJECTORIES.items():
                point[column][index] = run[name][0, skip:].mean()
            if "judged" in own:
                evidence.append(_survey().evidence_of(run, skip))
    return evidence


def solve_point(own: dict[str, Any]) -> dict[str, Any]:
    """One row a trajectory. A failure leaves NaNs, and its reason in `note`."""
    point: dict[str, Any] = dict.fromkeys([*STEADY, "truncation_error", "slowest_rate"], np.nan)
    point |= {"levels": model_of(own["model"]).levels, "note": ""}
    if "trajectories" in own:
        point |= {name: np.full(own["trajectories"], np.nan) for name in ON_TRAJECTORIES}
        point["time_step_error"] = np.nan
    if "judged" in own:
        point |= _survey().unjudged()
    try:
        rung = _rung(own["model"])
        point |= {name: rung.steady[name] for name in STEADY}
        point |= {"levels": rung.steady.model.levels, "slowest_rate": _slowest_rate(rung)}
        if "trajectories" in own:
            point["time_step_error"] = _time_step_error(rung, own["steps_per_cycle"])
        evidence = _sample(rung, own, point) if "trajectories" in own else []
        if "judged" in own:
            point |= _survey().judge_point(rung, evidence, own["transient"], own["steps_per_cycle"])
        point["truncation_error"] = rung.truncation_error(CHECKED)
    except ShuttleError as error:
        point["note"] = str(error)
    return point


def judge_oscillator(own: dict[str, Any]) -> dict[str, Any]:
    return _survey().judge_oscillator(own["model"], **own["fixed_charge"])


def _units(columns: dict[str, Any]) -> dict[str, str]:
    kinds = {"verdict_": TEXT, "measured_": "as the criterion says"}
    return UNITS | {c: unit for c in columns for k, unit in kinds.items() if c.startswith(k)}


def _cached(
    job: Job, own: dict[str, Any], solve: Callable[[dict[str, Any]], dict[str, Any]]
) -> tuple[dict[str, Any], bool]:
    """The columns, and whether they had to be solved for."""
    stamp = point_stamp(own, job.code, job.versions)
    path = job.outputs[0].parents[2] / "points" / f"{stamp}.parquet"
    with suppress(FileNotFoundError, ShuttleError):  # a damaged point is solved again
        return read_columns(path), False
    columns = solve(own)
    replace(job, parameters=own, stamp=stamp, outputs=[path]).write(
        stamp, columns, **_units(columns)
    )
    return read_columns(path), True


def run(job: Job) -> None:
    points = list(enumerate(sweep_points(job.parameters)))
    share, rows, solved = points[job.parameters["share"] :: job.parameters["shares"]], [], 0
    with progress("sweep", len(share), "point") as advance:
        for index, (_, own) in share:
            columns, fresh = _cached(job, own, solve_point)
            if "judged" in own:
                columns |= _cached(job, oscillator_of(own), judge_oscillator)[0]
            rows.append({"point": index, **columns})
            solved += fresh
            advance(1)
    with job.writer("points", point=NUMBER, **_units(rows[0])) as append:
        for row in rows:
            append(row)
    logging.getLogger("shuttle_engine").info(
        "%d points solved, %d reused", solved, len(share) - solved
    )
