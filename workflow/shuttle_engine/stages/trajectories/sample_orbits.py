"""The last cycles of the first and of the median trajectory, and the ensemble behind them."""

import numpy as np
import pandas as pd

from shuttle_engine.analysis.orbits import PhaseDensity, median_index, orbit_area
from shuttle_engine.analysis.power import with_powers
from shuttle_engine.analysis.statistics import RunningMean
from shuttle_engine.stages.frames import settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model

COLUMNS = ["t", "x", "p", "charge", "phonons", "force", "power_quantum", "power_viscous"]
AVERAGED = ["power_quantum", "heat_cold", "power_viscous", "power_semiclassical"]
CYCLES = 50


def _tables(job: Job, gamma: float) -> dict[str, pd.DataFrame]:
    model, steps = job_model(job, gamma), job.parameters["steps_per_cycle"]
    rows = CYCLES * steps + 1
    powers, moments, areas = RunningMean(), RunningMean(), []
    for series in settled_series(job, gamma, COLUMNS):
        late, orbit = with_powers(model, series.tail(rows)), series[["x", "p"]].to_numpy()
        # Within a cycle the powers swing by far more than they differ.
        each_cycle = late[["t", *AVERAGED]].to_numpy()[1:].reshape(-1, steps, 1 + len(AVERAGED))
        powers.add(each_cycle.mean(axis=1)[:, 1:])
        moments.add(np.array([orbit.mean(axis=0), (orbit**2).mean(axis=0)]))
        areas.append(orbit_area(late))
    centre, squares = moments.mean
    density = PhaseDensity(centre, np.sqrt(np.maximum(squares - centre**2, 0)))
    for series in settled_series(job, gamma, ["x", "p"]):
        density.add(series)

    def member(index: int) -> pd.DataFrame:
        (series,) = settled_series(job, gamma, COLUMNS, only=index)
        return with_powers(model, series.tail(rows)).assign(trajectory=index)

    return {
        "": member(0).drop(columns="trajectory"),
        "_median": member(median_index(areas)),
        "_density": density.to_frame(),
        "_means": pd.DataFrame({"t": each_cycle[..., 0].mean(axis=1), **powers.columns(AVERAGED)}),
    }


def run(job: Job) -> None:
    tables = {gamma: _tables(job, gamma) for gamma in job.parameters["gammas"]}
    for suffix in next(iter(tables.values())):
        table = stack({gamma: own[suffix] for gamma, own in tables.items()})
        job.write(job.outputs[0].stem + suffix, table, density="1/hbar")
