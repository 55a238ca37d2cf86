"""A sweep's table: one row a point."""

from dataclasses import asdict

import pandas as pd

from shuttle_engine.analysis.sweeps import summarise_points
from shuttle_engine.physics.grid import grid
from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import ENERGY, LENGTH, NUMBER, RATE, TEXT

_COLUMNS = {
    NUMBER: "n_bar f_source f_drain control_share electrons_per_cycle power_ratio "
    "truncation_error converged",
    RATE: "kappa rate rate_source rate_drain",
    ENERGY: "level_height",
    f"{ENERGY}/k_B": "temperature_cold temperature_source temperature_drain",
    LENGTH: "x0",
    f"1/{LENGTH}": "eta",
    TEXT: "note",
}


def run(job: Job) -> None:
    points = grid(job.parameters["model"], job.parameters["axes"])
    models = pd.DataFrame([coordinates | asdict(model) for coordinates, model in points])
    table = models.join(summarise_points(read_frame(job, "points")))
    units = {column: unit for unit, columns in _COLUMNS.items() for column in columns.split()}
    job.write(job.outputs[0].stem, table, **units)
