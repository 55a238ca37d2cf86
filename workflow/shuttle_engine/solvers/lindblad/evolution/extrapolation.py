"""Ever shorter split steps, extrapolated to a zero step."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError

FINEST_STEPS_PER_CYCLE = 2**16


def refinements(levels: int, steps_per_cycle: float, tolerance: float) -> Iterator[int]:
    """Ever more substeps to a sample, each number about a quarter above the last."""
    # The wall couples distant levels, and extrapolation gains little until the steps resolve the
    # fastest coherence, which turns `levels` times a cycle. A loose tolerance can ignore it.
    coarsest = 2 * levels * min(1.0, math.sqrt(1e-6 / tolerance))
    substeps = math.ceil(coarsest / steps_per_cycle)
    while substeps * steps_per_cycle <= FINEST_STEPS_PER_CYCLE:
        yield substeps
        substeps = max(substeps + 1, round(substeps * 1.25))


def at_zero_step(substeps: Sequence[int], values: Sequence[Array]) -> Array:
    """Richardson's rule: the error of a symmetric splitting is a series in dt²."""
    squares = np.array(substeps, dtype=float) ** 2
    weights = [np.prod([s / (s - other) for other in squares if other != s]) for s in squares]
    return np.tensordot(weights, np.array(values), axes=1)


def extrapolate(
    run: Callable[[int], tuple[Array, Array]],
    counts_to_try: Iterator[int],
    units: Array | float,
    tolerance: float,
) -> tuple[Array, Array, float]:
    """Refine until leaving out the coarsest of the last four runs no longer matters.

    `run` gives the means and the last state, for a number of substeps. So does this, with the
    error: relative to each mean, or to its `units` where those are larger.
    """
    history: deque[tuple[int, Array, Array]] = deque(maxlen=4)
    error = math.inf
    for substeps in counts_to_try:
        history.append((substeps, *run(substeps)))
        if len(history) == 1:
            continue
        counts, runs, states = zip(*history, strict=True)
        best, rougher = at_zero_step(counts, runs), at_zero_step(counts[1:], runs[1:])
        # Against far finer runs, the difference falls short of the true error by up to a half.
        error = 2 * float((abs(best - rougher) / np.maximum(units, abs(best))).max())
        if error <= tolerance:
            return best, at_zero_step(counts, states), error
        if not math.isfinite(error):
            raise ShuttleError("The master equation overflowed. Scale the observables down.")
    raise ShuttleError(
        f"The master equation did not converge: the error is still {error:.1e} at "
        f"{FINEST_STEPS_PER_CYCLE} steps a cycle, and tolerance is {tolerance:g}. Give a larger "
        f"one (in a config, under transient), such as "
        f"tolerance={10 ** math.ceil(math.log10(2 * error)):g}."
    )
