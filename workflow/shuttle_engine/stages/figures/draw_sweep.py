"""Draw one sweep."""

from shuttle_engine.figures.style import house_style
from shuttle_engine.figures.sweep import draw
from shuttle_engine.stages.drawing import save
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    (table,) = read_frames(job).values()
    with house_style():
        save(job, draw(table, job.parameters["quantities"]), [table])
