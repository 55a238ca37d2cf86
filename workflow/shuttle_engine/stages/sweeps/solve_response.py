"""One share of a driven sweep's lines."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.solvers.driven.orbits import Orbits, joined
from shuttle_engine.solvers.shared.progress import progress
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import read_columns
from shuttle_engine.sweeps.lines import solve_lines
from shuttle_engine.sweeps.places import point_stamp, sweep_points
from shuttle_engine.units import LENGTH, NUMBER, RATE, TIME

UNITS = {"span": NUMBER, "flow": RATE, "noise": "hbar M omega^2", "dispersion": RATE}
UNITS |= {"overtones": "omega^2", "error": NUMBER, "x": LENGTH}
UNITS |= {"charge_slope": TIME, "current_slope": NUMBER, "bend": "1/omega^2"}


def _stored_spans(path: Path) -> list[Orbits]:
    with suppress(FileNotFoundError, ShuttleError):  # a damaged backbone is solved again
        columns = read_columns(path)
        span = columns.pop("span")
        return [Orbits(**columns).take(span == index) for index in np.unique(span)]
    return []


def _store_spans(job: Job, spans: list[Orbits]) -> None:
    index = np.repeat(np.arange(len(spans)), [len(span.x) for span in spans])
    job.write(job.stamp, {"span": index, **joined(spans)._asdict()}, **UNITS)


def run(job: Job) -> None:
    first, stride = job.parameters["share"], job.parameters["shares"]
    share, solved = [*sweep_points(job.parameters, slice(first, None, stride))], 0
    with (
        progress("response", len(share), "line") as advance,
        job.writer("lines", point=NUMBER) as add,
    ):
        for k, (place, own) in enumerate(share):
            stamp = point_stamp(own, job.code, job.versions)
            path = job.outputs[0].parents[2] / "points" / f"{stamp}.parquet"
            known = len(spans := _stored_spans(path))
            columns = solve_lines(job.parameters, place, spans)
            add({"point": np.full(len(columns["x"]), first + k * stride), **columns})
            if any(len(span.x) for span in spans[known:]):
                _store_spans(replace(job, parameters=own, stamp=stamp, outputs=[path]), spans)
                solved += 1
            advance(1)
    logging.getLogger("shuttle_engine").info(
        "%d backbones solved or extended, %d reused", solved, len(share) - solved
    )
