"""The headline numbers, as LaTeX macros."""

from shuttle_engine.report.macros import macros
from shuttle_engine.stages.files import write_text
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    write_text(job.outputs[0], f"% shuttle-engine {job.stamp}\n{macros(**read_frames(job))}")
