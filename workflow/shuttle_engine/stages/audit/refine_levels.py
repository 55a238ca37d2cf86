"""The steady state at one gamma, for a range of cutoffs."""

import logging
from dataclasses import replace

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.solvers.steady_state import steady_state
from shuttle_engine.stages.files import read_columns
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators

FACTORS = (0.5, 0.75, 1, 1.5, 2, 3)
COLUMNS = ("x", "charge", "phonons", "current", "heat_cold", "power_viscous", "power_quantum")


def run(job: Job) -> None:
    model, operators = job_model(job), read_operators(job)
    configured = read_columns(job.paths("steady_state")[0], COLUMNS)
    with job.writer("cutoffs") as append:
        for levels in sorted({min(round(factor * model.levels), MAX_LEVELS) for factor in FACTORS}):
            row: dict[str, object] = dict(configured)
            if levels != model.levels:
                try:
                    result = steady_state(
                        replace(model, levels=levels), fano=False, operators=operators
                    )
                except ShuttleError as error:
                    # The configured size is still judged, from the sizes that could be solved.
                    logging.getLogger("shuttle_engine").warning("left out: %s", error)
                    continue
                row = {name: result[name] for name in COLUMNS}
            append({"gamma": model.gamma, "levels": levels, **row})
