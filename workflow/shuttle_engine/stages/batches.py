"""Simulate a batch, writing each trajectory as one row group as soon as it is done."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.physics.thermodynamics import DERIVED, absent_columns
from shuttle_engine.solvers.lindblad.trajectories.unravelling import Unravelling
from shuttle_engine.solvers.results.series import Trajectories
from shuttle_engine.solvers.shared.progress import logger, solving
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import read_operators


def unravelling(job: Job, model: Model, cycles: int, **options: Any) -> Unravelling:
    shared = {name: job.parameters[name] for name in ("seed", "steps_per_cycle", "precision")}
    shared["noise_seen"] = job.parameters.get("noise_seen", 0.0)
    return Unravelling(model, cycles, **shared, operators=read_operators(job), **options)


def write_batch(job: Job, ensemble: Unravelling) -> Iterator[Trajectories]:
    """Write the series and the jumps, and pass each trajectory on."""
    first, count = job.parameters["first"], job.parameters["count"]
    storing, model = 0.0, ensemble.model
    left_out = {*DERIVED, "work", *absent_columns(model)}
    with solving("batch"), job.writer("series") as series, job.writer("jumps") as jumps:
        for run in ensemble.stream(range(first, first + count)):
            start = time.perf_counter()
            labels = {"gamma": model.gamma, "trajectory": run.indices[0]}
            stored = (name for name in run.values if name not in left_out)
            series(labels | {"t": run.t} | {n: run[n][0].astype(ensemble.dtype) for n in stored})
            channels = np.array(CHANNELS)[run.record["channel"]]
            jumps(labels | {"t": run.record["t"], "channel": channels})
            yield run
            storing += time.perf_counter() - start
    logger.info("batch: of that, stored in %.3f s", storing)
