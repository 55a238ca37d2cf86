"""The master equation through the transient."""

from shuttle_engine.solvers.evolve import evolve
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators


def run(job: Job) -> None:
    transient = job.parameters["transient"]
    result = evolve(
        job_model(job, transient["gamma"]),
        transient["cycles"],
        amplitude=transient["amplitude"],
        steps_per_cycle=job.parameters["steps_per_cycle"],
        tolerance=transient["tolerance"],
        operators=read_operators(job),
    )
    job.write("evolution", {"t": result.t, **result.values})
