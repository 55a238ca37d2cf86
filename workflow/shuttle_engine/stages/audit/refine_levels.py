"""The steady state at one gamma, for a range of cutoffs."""

import logging
from dataclasses import replace

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.solvers.accuracy.tolerances import judged
from shuttle_engine.solvers.lindblad.cutoff import other_cutoff
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators
from shuttle_engine.storage.files import read_columns

FACTORS = (0.5, 0.75, 1, 1.5, 2, 3)


def run(job: Job) -> None:
    model, operators = job_model(job), read_operators(job)
    stored = read_columns(job.paths("steady_state")[0])
    names = [
        name
        for name in (*judged(model, stored), "power_quantum")
        if name not in ("gamma", "levels")
    ]
    sizes = {min(round(factor * model.levels), MAX_LEVELS) for factor in FACTORS}
    with job.writer("cutoffs") as append:
        for levels in sorted({*sizes, check := other_cutoff(model.levels)}):
            values = {name: stored[name].item() for name in names}
            if levels != model.levels:
                try:  # the cumulants cost twice as much again, and one other cutoff judges them
                    resized = replace(model, levels=levels)
                    values = solve_steady(resized, fano=levels == check, operators=operators).values
                except ShuttleError as error:
                    # The configured size is still judged, from the sizes that could be solved.
                    logging.getLogger("shuttle_engine").warning("left out: %s", error)
                    continue
            row = {name: values.get(name, np.nan) for name in names}
            append({"gamma": model.gamma, "levels": levels, **row})
