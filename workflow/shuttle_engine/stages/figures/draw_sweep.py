"""Draw one sweep, or the same sweep of several readings on shared axes."""

from shuttle_engine.figures.response import draw_responses, is_response
from shuttle_engine.figures.style import house_style
from shuttle_engine.figures.sweep import compare
from shuttle_engine.stages.drawing import save
from shuttle_engine.stages.frames import read_table
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    tables = dict(
        zip(job.parameters.get("readings", [""]), map(read_table, job.inputs), strict=True)
    )
    draw = draw_responses if any(map(is_response, tables.values())) else compare
    with house_style():
        save(job, draw(tables, job.parameters["quantities"]), [*tables.values()][:1])
