"""Draw the figure that the output names, from the tables that the rule lists."""

from importlib import import_module

import pyarrow

from shuttle_engine.figures.style import house_style
from shuttle_engine.stages.drawing import save
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    tables = read_frames(job)
    pyarrow.default_memory_pool().release_unused()  # or its buffers would add to the drawing's
    module = import_module(f"shuttle_engine.figures.{job.outputs[0].stem}")
    with house_style():
        save(job, module.draw(**tables), tables.values())
