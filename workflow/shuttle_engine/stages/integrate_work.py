"""The semiclassical work against time, and its slope on each trajectory."""

from shuttle_engine.analysis.work import SERIES, ensemble_work
from shuttle_engine.stages.frames import by_trajectory, settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import ENERGY, POWER


def run(job: Job) -> None:
    curves, rates = {}, {}
    for gamma in job.parameters["gammas"]:
        curves[gamma], slopes = ensemble_work(settled_series(job, gamma, SERIES))
        rates[gamma] = by_trajectory(slopes)
    job.write("work", stack(curves), work=ENERGY, work_single=ENERGY)
    job.write("work_rates", stack(rates), early=POWER, late=POWER)
