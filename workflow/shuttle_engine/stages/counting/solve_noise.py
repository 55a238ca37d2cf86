"""The spectrum of the drain current at one gamma."""

import numpy as np

from shuttle_engine.solvers.current_noise import current_noise
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators
from shuttle_engine.stages.units import RATE

# In units of the level spacing: finer where the oscillator leaves narrow lines, at 0, 1 and 2.
OMEGAS = np.unique(np.r_[0:601:20, 0:20:2, 170:231:2, 380:421:4]) / 200


def run(job: Job) -> None:
    model = job_model(job)
    omegas = model.spacing * OMEGAS
    noise = current_noise(model, omegas, operators=read_operators(job))
    job.write("noise", {"gamma": model.gamma, "omega": omegas, "noise": noise}, noise=RATE)
