"""The spectrum of the drain current at one gamma."""

import numpy as np

from shuttle_engine.solvers.steady_state import current_noise
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators
from shuttle_engine.stages.units import RATE

# In hundredths: finer where the oscillator leaves narrow lines, at 0, 2ω and 4ω.
OMEGAS = np.unique(np.r_[0:601:20, 0:20:2, 170:231:2, 380:421:4]) / 100


def run(job: Job) -> None:
    model = job_model(job)
    noise = current_noise(model, OMEGAS, operators=read_operators(job))
    job.write("noise", {"gamma": model.gamma, "omega": OMEGAS, "noise": noise}, noise=RATE)
