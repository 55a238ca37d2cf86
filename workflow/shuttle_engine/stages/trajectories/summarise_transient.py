"""The means of the transient's ensemble, and a sample of it that a figure can hold."""

import math
from itertools import islice

from shuttle_engine.analysis.orbits import median_index
from shuttle_engine.analysis.statistics import RunningMean
from shuttle_engine.stages.frames import each_trajectory
from shuttle_engine.stages.job import Job

DRAWN = ["x", "charge", "phonons"]
AVERAGED = [*DRAWN, "top_population"]
MOST_TRAJECTORIES = 500
MOST_POINTS = 500_000


def run(job: Job) -> None:
    transient = job.parameters["transient"]
    running, gamma = RunningMean(), transient["gamma"]
    drawn = islice(each_trajectory(job, "series", gamma, ["phonons"]), MOST_TRAJECTORIES)
    # The figure highlights the median trajectory, which keeps every sample.
    job.parameters["median"] = median = median_index([each.phonons.mean() for each in drawn])
    with job.writer("transient_sample") as append:
        stream = each_trajectory(job, "series", gamma, ["trajectory", "t", *AVERAGED])
        for index, series in enumerate(stream):
            running.add(series[AVERAGED].to_numpy())
            if index < MOST_TRAJECTORIES:
                points = len(series) * min(transient["trajectories"], MOST_TRAJECTORIES)
                stride = math.ceil(points / MOST_POINTS) if index not in (0, median) else 1
                append({n: series[n].to_numpy()[::stride] for n in ("trajectory", "t", *DRAWN)})
    job.write("transient_means", {"t": series["t"], **running.columns(AVERAGED)})
