"""The page, and the config that rebuilds what it shows."""

import yaml

from shuttle_engine.report.page import render
from shuttle_engine.stages.files import write_text
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    page, parameters = job.outputs
    pictures = {path.stem: path.read_bytes() for path in job.inputs if path.suffix == ".png"}
    header = "# The whole config of this run. Pass it to --configfile to repeat the run.\n"
    write_text(parameters, header + yaml.safe_dump(job.parameters))
    write_text(page, render(job.provenance, pictures, **read_frames(job)))
