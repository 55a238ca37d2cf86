"""A sweep's table: one row a point."""

import pandas as pd

from shuttle_engine.analysis.sweeps import from_first_release, summarise_points
from shuttle_engine.physics.wells import PAPER_WELL, WELLS
from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.points import sweep_points
from shuttle_engine.stages.units import ENERGY, NUMBER, RATE

_COLUMNS = {
    NUMBER: "control_share electrons_per_cycle power_ratio converged settled "
    "truncation_error time_step_error",
    RATE: "rate",
    ENERGY: "level_height",
    f"{ENERGY}/k_B": "temperature_cold temperature_source temperature_drain",
}


def run(job: Job) -> None:
    sweep, rows = job.parameters, read_frame(job, "points")
    models = pd.DataFrame([place | own["model"] for place, own in sweep_points(sweep)])
    units = rows.attrs["units"]
    if "levels_check" in rows:
        damping = models.kappa.to_numpy()[rows.point]
        rows = from_first_release(rows, WELLS[PAPER_WELL].cutoff_exponent).assign(
            slowest_rate=damping
        )
    window = (sweep["settle_cycles"], sweep["cycles"]) if "trajectories" in sweep else None
    points = summarise_points(rows, models.well.map(lambda name: WELLS[name].cycle), window)
    table = models.assign(levels=points.pop("levels")).join(points)
    units |= {column: unit for unit, columns in _COLUMNS.items() for column in columns.split()}
    job.write(job.outputs[0].stem, table, **units)
