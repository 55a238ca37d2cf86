"""The quantum ratio as the motion grows beside ħ, and the classical one."""

import pandas as pd

from shuttle_engine.paper.observers import summarised
from shuttle_engine.paper.observing import Plan, shrinking_hbar
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model


def run(job: Job) -> None:
    model = job_model(job)
    rows = shrinking_hbar(model, Plan.of(model, job.parameters))
    job.write("classical_limit", summarised(pd.DataFrame(rows)))
