"""The smallest cutoff that is enough at every gamma, and through the transient."""

from dataclasses import replace

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import LADDER, model_of
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.states import weight_beyond
from shuttle_engine.solvers.cutoff import fits, passing_rungs
from shuttle_engine.solvers.master_equation import evolve
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import TEXT

TOLERANCE = 1e-3  # of the trial transient: a tenth of what is judged on it


def _transient_levels(model: Model, amplitude: float, cycles: int, lowest: int) -> int:
    for levels in LADDER[LADDER.index(lowest) :]:
        if weight_beyond(levels, amplitude) < TOLERANCE:
            trial = replace(model, levels=levels)
            if fits(evolve(trial, cycles, amplitude=amplitude, tolerance=TOLERANCE).values):
                return levels
    raise ShuttleError(
        f"levels is auto, but the transient from amplitude {amplitude:g} needs more than the "
        f"limit of {LADDER[-1]} levels. Lower transient.amplitude or transient.gamma."
    )


def run(job: Job) -> None:
    transient, model = job.parameters["transient"], model_of(job.parameters["model"])
    levels, reason = LADDER[0], "the ladder's first rung"
    # The hottest first: it most often sets the cutoff, or shows at once that there is none.
    for gamma in reversed(job.parameters["gammas"]):
        rung = next(passing_rungs(replace(model, gamma=gamma), lowest=levels))
        if rung.steady.model.levels > levels:
            levels, reason = rung.steady.model.levels, f"the steady state at gamma = {gamma:g}"
    moving = replace(model, gamma=transient["gamma"])
    needed = _transient_levels(moving, transient["amplitude"], transient["cycles"], levels)
    if needed > levels:
        levels, reason = needed, "the transient"
    job.parameters["model"]["levels"] = levels
    job.write("levels", {"levels": levels, "set_by": reason}, set_by=TEXT)
