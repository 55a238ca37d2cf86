"""The headline numbers, as LaTeX macros."""

from shuttle_engine.paper.macros import macros
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import write_text


def run(job: Job) -> None:
    write_text(job.outputs[0], f"% shuttle-engine {job.stamp}\n{macros(**read_frames(job))}")
