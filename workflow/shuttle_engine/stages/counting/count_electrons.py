"""Counting statistics of the drain, from the jump records."""

import pandas as pd

from shuttle_engine.analysis.counting import counted_fano, waiting_times
from shuttle_engine.stages.frames import each_trajectory, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.stages.units import RATE, TIME


def run(job: Job) -> None:
    stationary, model = job.parameters["stationary"], job_model(job, 0)
    span = stationary["settle_cycles"] * model.cycle, stationary["cycles"] * model.cycle
    counts, waits = {}, {}
    for gamma in job.parameters["gammas"]:
        records = each_trajectory(job, "jumps", gamma, ["t", "channel"])
        fano = counted_fano(records, *span, model.damping or model.kappa_hot)
        counts[gamma] = pd.DataFrame([fano])
        records = each_trajectory(job, "jumps", gamma, ["t", "channel"])
        waits[gamma] = waiting_times(records, *span, fano["deliveries"])
    job.write("counting", stack(counts), deliveries=RATE, window=TIME)
    job.write("waiting_times", stack(waits), wait=TIME, density=RATE)
