"""The semiclassical work against time, and its slope on each trajectory."""

from shuttle_engine.analysis.orbits import median_index
from shuttle_engine.analysis.work import SERIES, ensemble_work, thinned, work
from shuttle_engine.stages.frames import by_trajectory, settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import ENERGY, POWER


def run(job: Job) -> None:
    curves, rates = {}, {}
    for gamma in job.parameters["gammas"]:
        curves[gamma], slopes = ensemble_work(settled_series(job, gamma, SERIES))
        rates[gamma] = by_trajectory(slopes)
        median = median_index(rates[gamma].early + rates[gamma].late)
        (series,) = settled_series(job, gamma, SERIES, only=median)
        curves[gamma]["work_median"] = thinned(work(series))
    names = ("work", "work_single", "work_median", "work_spread")
    job.write("work", stack(curves), **dict.fromkeys(names, ENERGY))
    job.write("work_rates", stack(rates), early=POWER, late=POWER)
