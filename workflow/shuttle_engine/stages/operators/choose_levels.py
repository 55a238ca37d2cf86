"""The smallest cutoff that is enough at every gamma, and through the transient."""

from dataclasses import replace

from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.lindblad.cutoff import LADDER, enough_levels
from shuttle_engine.solvers.lindblad.transient_cutoff import fitting_transient
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import TEXT


def run(job: Job) -> None:
    transient, model = job.parameters["transient"], Model(**job.parameters["model"])
    levels, reason = LADDER[0], "the ladder's first rung"
    # The hottest first: it most often sets the cutoff, or shows at once that there is none.
    for gamma in reversed(job.parameters["gammas"]):
        pair = enough_levels(replace(model, gamma=gamma), levels)
        if pair.steady.model.levels > levels:
            levels, reason = pair.steady.model.levels, f"the steady state at gamma = {gamma:g}"
    moving = replace(model, gamma=transient["gamma"])
    options = {
        "amplitude": transient["amplitude"],
        "steps_per_cycle": job.parameters["steps_per_cycle"],
    }
    if (
        needed := fitting_transient(
            moving, transient["cycles"], lowest=levels, **options
        ).model.levels
    ) > levels:
        levels, reason = needed, "the transient"
    job.parameters["model"]["levels"] = levels
    job.write("levels", {"levels": levels, "set_by": reason}, set_by=TEXT)
