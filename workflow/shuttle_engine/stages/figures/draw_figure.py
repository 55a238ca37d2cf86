"""Draw the figure that the output names, from the tables that the rule lists."""

import shutil
from importlib import import_module

from shuttle_engine.pipeline.jobs import figure_module
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import atomic


def _draw(job: Job) -> None:
    import pyarrow

    from shuttle_engine.figures.style import house_style
    from shuttle_engine.stages.drawing import save
    from shuttle_engine.stages.frames import read_frames

    tables = read_frames(job)
    pyarrow.default_memory_pool().release_unused()  # or its buffers would add to the drawing's
    module = import_module(f"shuttle_engine.{figure_module(job.outputs[0].stem)}")
    with house_style():
        save(job, module.draw(**tables), tables.values())


def run(job: Job) -> None:
    """A scenario whose figure is the same as the main run's is handed that, and copies it."""
    drawn = {path.name: path for path in job.inputs}
    if job.outputs[0].name not in drawn:
        return _draw(job)
    for suffix in (".png", ".pdf", ".svg"):
        (path := job.outputs[0].with_suffix(suffix)).unlink(missing_ok=True)
        if path in job.outputs:
            with atomic(path) as partial:
                shutil.copyfile(drawn[path.name], partial)
