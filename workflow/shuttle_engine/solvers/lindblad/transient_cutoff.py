"""How many levels a run in time needs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from shuttle_engine.errors import number
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.physics.states import MAX_AMPLITUDE, weight_beyond
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE, TOP_TOLERANCE
from shuttle_engine.solvers.lindblad.cutoff import LADDER, MARGIN, enough_levels
from shuttle_engine.solvers.lindblad.evolution.solve import solve_evolution
from shuttle_engine.solvers.lindblad.inputs import as_own_size, padded
from shuttle_engine.solvers.results.series import Evolution
from shuttle_engine.solvers.shared.levels import TooManyLevels, cutoff_errors, doubts

ROUGH = 1e-3  # a tolerance for the time step: a tenth of that of the cutoff
FOLLOWED_CYCLES = 40  # beyond these, the cutoff is judged on the steady state


def _start_at(initial: Any) -> tuple[int, Callable[[int], Any]]:
    """The levels of a state, and the same state at any larger number."""
    if initial is None:
        return 0, lambda levels: None
    blocks = as_own_size(initial)
    return blocks.shape[-1], lambda levels: padded(blocks, levels)


def fitting_transient(
    model: Model,
    cycles: float,
    *,
    lowest: int = 0,
    most: int = MAX_LEVELS,
    compare: bool = True,
    amplitude: float = 0.0,
    initial: Any = None,
    tolerance: float = ROUGH,
    **options: Any,
) -> Evolution:
    """The run at `lowest`, or at the first larger cutoff that is enough. See `solve_evolution`.

    Without `compare`, no second cutoff is solved, and only the energy balance is checked.
    """
    amplitude = number("amplitude", amplitude, -MAX_AMPLITUDE, MAX_AMPLITUDE)
    tolerance = number("tolerance", tolerance, 1e-11, 1)
    size, start = _start_at(initial)
    if initial is not None and options.get("charge") == 1 and not start(size)[1].any():
        start = _start_at(start(size)[::-1])[1]  # a state of the oscillator takes the held charge

    @cache
    def solve(levels: int, tolerance: float = ROUGH) -> Evolution:
        begin = {"amplitude": amplitude, "initial": start(levels)}
        return solve_evolution(
            replace(model, levels=levels), cycles, tolerance=tolerance, **begin, **options
        )

    sizes = sorted(each for each in {lowest, *LADDER} if each >= max(lowest, size, 2))
    for levels, above in zip(sizes, [*sizes[1:], LADDER[-2]], strict=False):
        if levels > most or weight_beyond(levels, amplitude) >= TOP_TOLERANCE:
            continue
        run = solve(levels)
        if doubts(run.model, run.values, MARGIN):
            continue
        if not compare or max(cutoff_errors(run, solve(above)).values()) <= MARGIN * TOLERANCE:
            return solve(levels, tolerance) if tolerance < ROUGH else run
    raise TooManyLevels(
        f"levels is auto, but the run from amplitude {amplitude:g} needs more than the limit of "
        f"{most} levels. Lower the amplitude or gamma, or use classical_trajectories with "
        "quantum_noise."
    )


def with_enough_levels(
    model: Model, cycles: float, amplitude: float, initial: Any, **options: Any
) -> tuple[Model, Any]:
    """The model and the start for records of this length, whose mean is the master equation's."""
    if not model.chooses_levels:
        return model, initial
    cycles, lowest = number("cycles", cycles, 0, math.inf), 0
    settles = cycles * model.cycle * model.damping > 1 and model.rate_source + model.rate_drain > 0
    if cycles > FOLLOWED_CYCLES and settles:
        lowest = enough_levels(model, fano=False, **options).steady.model.levels
        cycles = FOLLOWED_CYCLES / 4
    length = max(math.ceil(8 * cycles), 1) / 8
    start = {"amplitude": amplitude, "initial": initial}
    run = fitting_transient(model, length, lowest=lowest, steps_per_cycle=8, **start, **options)
    return run.model, _start_at(initial)[1](run.model.levels)
