"""How far the transient moves with the cutoff."""

from dataclasses import replace

from shuttle_engine.solvers.lindblad.cutoff import other_cutoff
from shuttle_engine.solvers.lindblad.evolution.solve import solve_evolution
from shuttle_engine.solvers.lindblad.transient_cutoff import ROUGH
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.solvers.shared.levels import cutoff_errors
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.stages.units import NUMBER
from shuttle_engine.storage.files import read_columns


def run(job: Job) -> None:
    transient, series = job.parameters["transient"], read_columns(job.paths("evolution")[0])
    model = job_model(job, transient["gamma"])
    check = solve_evolution(
        replace(model, levels=other_cutoff(model.levels)),
        transient["cycles"],
        amplitude=transient["amplitude"],
        steps_per_cycle=job.parameters["steps_per_cycle"],
        tolerance=max(ROUGH, transient["tolerance"]),
    )
    errors = cutoff_errors(Result(model, {k: series[k] for k in check if k in series}), check)
    job.write(
        "transient_cutoff", {"quantity": [*errors], "error": [*errors.values()]}, error=NUMBER
    )
