"""One batch of the transient's trajectories."""

from shuttle_engine.stages.batches import unravelling, write_batch
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model


def run(job: Job) -> None:
    transient = job.parameters["transient"]
    model = job_model(job, transient["gamma"])
    options = {"amplitude": transient["amplitude"], "states_at": []}
    for _ in write_batch(job, unravelling(job, model, transient["cycles"], **options)):
        pass
