"""Wigner functions of the steady state's blocks and of one conditional state, and the film."""

import numpy as np

from shuttle_engine.analysis.phase_space import position_density, position_grid, wigner
from shuttle_engine.physics.wells import well_of
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import read_state
from shuttle_engine.stages.units import LENGTH, TEXT
from shuttle_engine.storage.files import as_matrices, read_groups

DENSITY = f"1/{LENGTH}"


def run(job: Job) -> None:
    uncharged, charged = read_state(job, "density")
    well = well_of(job.parameters)
    x = position_grid(len(charged), well)
    with job.writer("film", density=DENSITY) as append:
        for frame in map(dict, read_groups(job.paths("frames")[0])):
            (state,) = as_matrices(frame)
            labels = {"t": frame["t"][0], "charge": frame["charge"][0]}
            append(labels | {"x": x, "density": position_density(state, x, well)})
    with (
        job.writer("wigner", state=TEXT, wigner="1/hbar") as maps,
        job.writer("position_density", state=TEXT, density=DENSITY, marginal=DENSITY) as lines,
    ):
        for name, each in {
            "uncharged": uncharged,
            "charged": charged,
            "conditional": state,
        }.items():
            x, p, w = wigner(each, well)
            maps(
                {"state": name, "x": x.repeat(len(p)), "p": np.tile(p, len(x)), "wigner": w.ravel()}
            )
            marginal = w.sum(axis=1) * (p[1] - p[0])
            lines(
                {
                    "state": name,
                    "x": x,
                    "density": position_density(each, x, well),
                    "marginal": marginal,
                }
            )
