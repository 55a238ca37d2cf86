"""One share of a sweep."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

from shuttle_engine.errors import ShuttleError
from shuttle_engine.solvers.shared.progress import progress
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER, TEXT
from shuttle_engine.storage.files import read_columns
from shuttle_engine.sweeps.places import oscillator_of, point_stamp, sweep_points
from shuttle_engine.sweeps.point import SweepPoint, solve_point


def _units(columns: dict[str, Any]) -> dict[str, str]:
    kinds = {"verdict_": TEXT, "measured_": "as the criterion says"}
    return {"warning": TEXT} | {
        c: unit for c in columns for k, unit in kinds.items() if c.startswith(k)
    }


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
    first, stride = job.parameters["share"], job.parameters["shares"]
    share, rows, solved = [*sweep_points(job.parameters, slice(first, None, stride))], [], 0
    # Loaded by name, so that only the atlas depends on the paper's claims.
    judge: Any = (
        import_module("shuttle_engine.paper.survey") if "judged" in job.parameters else None
    )
    with progress("sweep", len(share), "point") as advance:
        for k, (_, own) in enumerate(share):
            columns, fresh = _cached(job, own, lambda own: solve_point(SweepPoint.of(own), judge))
            if judge:
                columns |= _cached(job, oscillator_of(own), judge.judge_oscillator)[0]
            rows.append({"point": first + k * stride, **columns})
            solved += fresh
            advance(1)
    with job.writer("points", point=NUMBER, **_units(rows[0])) as append:
        for row in rows:
            append(row)
    logging.getLogger("shuttle_engine").info(
        "%d points solved, %d reused", solved, len(share) - solved
    )
