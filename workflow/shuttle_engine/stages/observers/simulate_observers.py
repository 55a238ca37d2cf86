"""The engine at the largest gamma, quantum and classical, for observers who see more and more."""

import pandas as pd

from shuttle_engine.paper.observing import Plan, every_observer
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model


def run(job: Job) -> None:
    model = job_model(job)
    rows = every_observer(model, Plan.of(model, job.parameters), job.parameters["noise_seen"])
    job.write("observer_means", pd.DataFrame(rows))
