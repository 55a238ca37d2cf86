"""The errors that the time step and the precision leave in the means of trajectories."""

from shuttle_engine.solvers.lindblad.time_step import QUANTITIES, rounding_error, time_step_bias
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators, read_state


def run(job: Job) -> None:
    model, operators = job_model(job), read_operators(job)
    steps_per_cycle = job.parameters["steps_per_cycle"]
    exact, bias = time_step_bias(model, read_state(job, "density"), steps_per_cycle, operators)
    rounding = rounding_error(
        model,
        job.parameters["seed"],
        steps_per_cycle,
        job.parameters["precision"],
        operators,
        job.parameters["noise_seen"],
    )
    columns = {"exact": exact, "time_step": bias, "rounding": rounding}
    job.write(
        "step_error",
        {"gamma": model.gamma, "quantity": QUANTITIES, **columns},
        **dict.fromkeys(columns, "that of the quantity"),
    )
