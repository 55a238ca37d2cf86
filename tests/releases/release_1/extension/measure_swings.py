"""How far each trajectory swings."""

from shuttle_engine.stages.frames import by_trajectory, settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import LENGTH


def run(job: Job) -> None:
    swings = {}
    for gamma in job.parameters["gammas"]:
        ensemble = settled_series(job, gamma, ["x"])  # one trajectory at a time
        swings[gamma] = by_trajectory([{"swing": each.x.max() - each.x.min()} for each in ensemble])
    job.write("swings", stack(swings), swing=LENGTH)
