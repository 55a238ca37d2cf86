"""Join the tables of single gammas."""

import numpy as np

from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import read_columns, read_provenance


def run(job: Job) -> None:
    parts, provenance = [read_columns(path) for path in job.inputs], read_provenance(job.inputs[0])
    # Pieces that an earlier release wrote lack the later columns.
    shared = [name for name in parts[0] if all(name in part for part in parts)]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in shared}
    job.write(job.outputs[0].stem, columns, **provenance["units"])
