"""How many levels a transient needs."""

from dataclasses import replace

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import LADDER
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.states import weight_beyond
from shuttle_engine.solvers.cutoff import fits
from shuttle_engine.solvers.master_equation import evolve
from shuttle_engine.solvers.results import Evolution

TOLERANCE = 1e-3  # a tenth of the tightest criterion on a transient


def fitting_transient(
    model: Model, amplitude: float, cycles: int, steps_per_cycle: int, most: int = LADDER[-1]
) -> Evolution:
    """The transient at the model's cutoff, or at the first larger one on the ladder that fits."""
    for levels in (model.levels, *(each for each in LADDER if model.levels < each <= most)):
        if weight_beyond(levels, amplitude) < TOLERANCE:
            run = evolve(
                replace(model, levels=levels),
                cycles,
                amplitude=amplitude,
                steps_per_cycle=steps_per_cycle,
                tolerance=TOLERANCE,
            )
            if fits(run.values):
                return run
    raise ShuttleError(
        f"The transient from amplitude {amplitude:g} needs more than the limit of {most} levels. "
        "Lower transient.amplitude or transient.gamma."
    )
