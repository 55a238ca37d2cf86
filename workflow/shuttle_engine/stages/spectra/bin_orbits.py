"""Histograms of the first trajectories, and the shape statistics of all of them."""

import pandas as pd

from shuttle_engine.paper.histograms import momentum_histograms, phase_histograms
from shuttle_engine.paper.shapes import MOMENTS, shape, surrogate_stream
from shuttle_engine.physics.wells import well_of
from shuttle_engine.stages.frames import by_trajectory, settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import MOMENTUM, NUMBER

DRAWN_TRAJECTORIES = 4


def run(job: Job) -> None:
    momentum, phase, shapes = {}, {}, {}
    for gamma in job.parameters["gammas"]:
        drawn: list[pd.DataFrame] = []
        rows = []
        for index, series in enumerate(settled_series(job, gamma, ["t", "x", "p"])):
            rng = surrogate_stream(job.parameters["seed"], index, gamma)
            rows.append(shape(series, rng, well_of(job.parameters).cycle))
            if index < DRAWN_TRAJECTORIES:
                drawn.append(series)
        momentum[gamma], phase[gamma] = momentum_histograms(drawn), phase_histograms(drawn)
        shapes[gamma] = by_trajectory(rows)
    per_momentum = f"1/{MOMENTUM}"
    job.write("momentum_histograms", stack(momentum), density=per_momentum, gaussian=per_momentum)
    job.write("phase_histograms", stack(phase), density="1/hbar")
    moments = {name: f"{MOMENTUM}^{k + 1}" for k, name in enumerate(MOMENTS)}
    numbers = dict.fromkeys(("crater", "crater_null", "cycles", "misfit", "misfit_middle"), NUMBER)
    job.write("shapes", stack(shapes), **moments, **numbers)
