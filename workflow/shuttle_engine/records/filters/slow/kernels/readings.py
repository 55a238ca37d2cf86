"""Populations given a trace, and the dwells that a trigger finds in it."""

from math import exp, log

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
from shuttle_engine.solvers.shared.compilation import inlined, kernel

SMALL = 1e-100  # a product of chances is turned into its logarithm only once it is this small
Sensor = tuple[float, float, float, float, float]  # both levels, both 1/σ, and ln(σ₀/σ₁)


@inlined
def evidence(reading: float, is_signal: bool, sensor: Sensor) -> tuple[float, float, float]:
    """The chance of a reading for each charge, and the logarithm of a factor left out of both."""
    if np.isnan(reading):
        return 1.0, 1.0, 0.0
    if not is_signal:
        return 1 - reading, reading, 0.0
    empty = -0.5 * ((reading - sensor[0]) * sensor[2]) ** 2
    charged = sensor[4] - 0.5 * ((reading - sensor[1]) * sensor[3]) ** 2
    lesser = exp(max(-abs(empty - charged), -400.0))
    return (1.0, lesser, empty) if empty > charged else (lesser, 1.0, charged)


@kernel
def advance_readings(
    state: Array,
    first: int,
    last: int,
    ladder: Ladder,
    ticks: Array,
    readings: Array,
    is_signal: bool,
    sensor: Sensor,
    predicted: Array,
    stride: int,
    means: Array,
) -> tuple[int, float]:
    """Take the state through these readings. With no `ticks`, each wait is the lead alone.

    Fills in the chance of a charge before each reading, if `predicted` has room, and the means at
    every `stride` readings. Returns the next reading and the log-likelihood gained, without the
    Gaussian's factor 1/(σ₀√2π). That is -∞ if the reading cannot happen.
    """
    rungs, totals, observables, lead = ladder.rungs, ladder.totals, ladder.observables, ladder.lead
    moved, gained, chance, sample = state.copy(), 0.0, 1.0, -(-first // stride)
    has = (True, True)
    for index in range(first, last):
        if index:
            multiply(rungs, lead, state, moved, has)
            if len(ticks) and ticks[index - 1] > 1 << lead:
                wait(ladder, ticks[index - 1] - (1 << lead), moved, state)
        empty, charged = probability(totals, moved, 0), probability(totals, moved, 1)
        if_empty, if_charged, left_out = evidence(readings[index], is_signal, sensor)
        weight = empty * if_empty + charged * if_charged
        if not weight > 1e-200:
            return index, -np.inf
        scale_into(state, moved, if_empty / weight, if_charged / weight)
        has, inverse = (if_empty > 0, if_charged > 0), 1 / (empty + charged)
        gained, chance = gained + left_out, chance * (weight * inverse)
        if chance < SMALL:
            gained, chance = gained + log(chance), 1.0
        if len(predicted):
            predicted[index] = charged * inverse
        if index == sample * stride:
            measure(observables, state, means, sample)
            sample += 1
    return last, gained + log(chance)


@kernel
def find_dwells(
    predicted: Array,
    heights: Array,
    trigger: Array,
    silences: Array,
    hazards: Array,
    ages: Array,
    sides: Array,
    by_age: Array,
) -> int:
    """Follow a trigger that flips when a reading passes the far threshold. Return how often.

    `heights` are the readings. `trigger[side]` holds the sign of the way out of that side, its
    threshold, and the chance of passing it for an empty and for a charged island. For each dwell,
    this fills in -ln of the chance that it lasted, the chance that it ended when it did, its
    readings and its side. `by_age[age, side]` sums the chances of a flip, the tries and the flips.
    """
    count, side, age, silence, lasting = 0, -1, 0, 0.0, 1.0
    for index in range(len(heights)):
        height = heights[index]
        if np.isnan(height):
            continue
        if side < 0:
            side = int(trigger[0, 0] * (2 * height - trigger[0, 1] - trigger[1, 1]) > 0)
            continue
        hazard = trigger[side, 2] + predicted[index] * (trigger[side, 3] - trigger[side, 2])
        by_age[age, side, 0] += hazard
        by_age[age, side, 1] += 1
        if trigger[side, 0] * (height - trigger[side, 1]) > 0:
            by_age[age, side, 2] += 1
            silences[count], hazards[count] = silence - log(lasting), hazard
            ages[count], sides[count] = age, side
            count, side, age, silence, lasting = count + 1, 1 - side, 0, 0.0, 1.0
        else:
            age, lasting = age + 1, lasting * max(1 - hazard, SMALL)
            if lasting < SMALL:
                silence, lasting = silence - log(lasting), 1.0
    silences[count], ages[count] = silence - log(lasting), age
    return count
