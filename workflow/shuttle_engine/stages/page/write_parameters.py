"""The whole config of the run."""

import yaml

from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import write_text


def run(job: Job) -> None:
    header = (
        "# The whole config of this run. Pass it to --configfile to repeat the run.\n"
        f"# shuttle-engine {job.stamp}\n"
    )
    write_text(job.outputs[0], header + yaml.safe_dump({"inherit": False} | job.parameters))
