"""A sweep's table, one row a point, and what it says of its own accuracy."""

from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import write_text
from shuttle_engine.sweeps.response_table import response_table
from shuttle_engine.sweeps.table import sweep_table, sweep_verdict


def run(job: Job) -> None:
    if "drive" in job.parameters:
        rows = read_frame(job, "lines").sort_values("point", kind="stable")
        table = response_table(job.parameters, rows.drop(columns="point"))
    else:
        table = sweep_table(job.parameters, read_frame(job, "points"))
    job.write(job.outputs[0].stem, table, **table.attrs["units"])
    write_text(job.outputs[1], sweep_verdict(table) + "\n")
