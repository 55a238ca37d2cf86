"""Settled time averages of each trajectory, and their means over the ensemble."""

from functools import partial
from itertools import starmap

from shuttle_engine.analysis.power import series_needed, time_averages
from shuttle_engine.analysis.statistics import ensemble_means
from shuttle_engine.stages.frames import by_trajectory, each_trajectory, settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.stages.units import NUMBER, POWER

UNITS = {
    "momentum_variance": "hbar M omega",
    "orbit_area": "hbar",
    "top_population_peak": NUMBER,
    "ledger_residual": POWER,
    "cycles_gaining": NUMBER,
    "cycles_losing": NUMBER,
    "trajectories": NUMBER,
}


def run(job: Job) -> None:
    averages = {}
    for gamma in job.parameters["gammas"]:
        model = job_model(job, gamma)
        records = zip(
            settled_series(job, gamma, series_needed(model)),
            each_trajectory(job, "jumps", gamma, ["t", "channel"]),
            each_trajectory(job, "states", gamma, ["t", "purity", "ergotropy"]),
            strict=True,
        )
        # A loop's variable would keep one more trajectory in memory.
        averages[gamma] = by_trajectory(list(starmap(partial(time_averages, model), records)))
    table = stack(averages)
    job.write("trajectory_means", table, **UNITS)
    job.write("power", ensemble_means(table).assign(levels=model.levels), **UNITS)
