"""The steady state at one gamma."""

from shuttle_engine.solvers.lindblad.solver import lindblad_state
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators, write_state


def run(job: Job) -> None:
    model = job_model(job)
    result = lindblad_state(model, operators=read_operators(job))
    job.write("steady_state", {"gamma": model.gamma, "levels": model.levels, **result.values})
    write_state(job, "density", result.state)
