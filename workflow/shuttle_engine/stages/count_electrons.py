"""Counting statistics of the drain, from the jump records."""

import pandas as pd

from shuttle_engine.analysis.counting import counted_fano, waiting_times
from shuttle_engine.physics.model import CYCLE
from shuttle_engine.stages.frames import each_trajectory, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import RATE, TIME


def run(job: Job) -> None:
    stationary, kappa = job.parameters["stationary"], job.parameters["model"]["kappa"]
    span = stationary["settle_cycles"] * CYCLE, stationary["cycles"] * CYCLE
    counts, waits = {}, {}
    for gamma in job.parameters["gammas"]:
        fano = counted_fano(each_trajectory(job, "jumps", gamma, ["t", "channel"]), *span, kappa)
        counts[gamma] = pd.DataFrame([fano])
        records = each_trajectory(job, "jumps", gamma, ["t", "channel"])
        waits[gamma] = waiting_times(records, *span, fano["deliveries"])
    job.write("counting", stack(counts), deliveries=RATE, window=TIME)
    job.write("waiting_times", stack(waits), wait=TIME, density=RATE)
