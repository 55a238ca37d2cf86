"""The exact density of the waits between electrons that enter the drain, at each gamma."""

import numpy as np

from shuttle_engine.solvers.waiting_times import waiting_times
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.stages.units import RATE, TIME
from shuttle_engine.storage.files import read_columns

POINTS = 241
TOLERANCE = 1e-4  # far finer than a line's width


def run(job: Job) -> None:
    counted = read_columns(job.paths("waiting_times")[0])
    with job.writer("exact_waits", wait=TIME, density=RATE) as append:
        for gamma in job.parameters["gammas"]:
            own, model = counted["gamma"] == gamma, job_model(job, gamma)
            waits = np.linspace(0, counted["wait"][own].max(), POINTS)
            happens = counted["density"][own].any()
            density = waiting_times(model, waits, tolerance=TOLERANCE) if happens else np.nan
            append({"gamma": gamma, "wait": waits, "density": density})
