"""Populations given a list of clicks."""

from math import log

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.records.filters.slow.kernels.steps import (
    Ladder,
    measure,
    multiply,
    probability,
    scale_into,
    wait,
)
from shuttle_engine.solvers.shared.compilation import compiled, kernel

SAMPLE = -1  # in place of a channel: a time at which the means are kept


@compiled
def begin_wait(ladder: Ladder, channel: int, state: Array, moved: Array) -> None:
    """Apply the click that came last, if one did, and the lead."""
    if channel != SAMPLE:
        moved[:] = 0
        for after in range(2):
            for row in range(state.shape[1]):
                for mode in range(state.shape[1]):
                    factor = ladder.after_click[channel, after, row, mode]
                    moved[after, row] += factor * state[channel % 2, mode]
    elif ladder.lead >= 0:
        multiply(ladder.rungs, ladder.lead, state, moved, (True, True))
    else:
        return
    scale_into(state, moved, 1.0, 1.0)


@kernel
def advance_clicks(
    state: Array,
    first: int,
    last: int,
    ladder: Ladder,
    ticks: Array,
    channels: Array,
    silences: Array,
    means: Array,
    sample: int,
) -> tuple[int, int, float]:
    """Take the state through these events, each of which is a wait and then a click or a sample.

    Fills in the integral of the click rate over each wait. Returns the next event, the next sample
    and the log-likelihood gained, which is -∞ if that event cannot happen.
    """
    moved, gained = np.empty_like(state), 0.0
    lead = 1 << ladder.lead if ladder.lead >= 0 else 0
    for event in range(first, last):
        begin_wait(ladder, channels[event - 1] if event else SAMPLE, state, moved)
        left_out = wait(ladder, ticks[event] - lead, state, moved)
        total = probability(ladder.totals, state, 0) + probability(ladder.totals, state, 1)
        rate, channel = total, channels[event]
        if channel != SAMPLE:
            rate = 0.0
            for mode in range(state.shape[1]):
                rate += ladder.click_rates[channel, mode] * state[channel % 2, mode]
        if not min(total, rate) > 1e-300:
            return event, sample, -np.inf
        silences[event] = max(-left_out - log(total), 0.0)
        gained += left_out + log(rate)
        scale_into(state, state, 1 / rate, 1 / rate)
        if channel == SAMPLE:
            measure(ladder.observables, state, means, sample)
            sample += 1
    return last, sample, gained
