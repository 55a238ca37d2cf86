"""Compiled loops of the forward algorithm. A state has shape (charge, mode)."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.shared.compilation import compiled, inlined, kernel

SAMPLE = -1  # in place of a channel: a time at which the means are kept
SMALL = 1e-100  # a product of chances is turned into its logarithm only once it is this small
Sensor = tuple[float, float, float, float, float]  # both levels, both 1/σ, and ln(σ₀/σ₁)


class Propagators(NamedTuple):
    """`powers[j]` is the propagator for 2^j ticks with no click, in the basis of slow modes."""

    lead: int  # the power that every wait begins with, after which only slow modes remain; or -1
    powers: Array  # (power, after, before, mode, mode)
    scales: Array  # (power, before): the logarithm of a factor that a power leaves out
    totals: Array  # (charge, mode): the probability in each mode
    observables: Array  # (observable, charge, mode)
    after_click: Array  # (channel, after, mode, mode): a click, and then the lead
    click_rates: Array  # (channel, mode)


@inlined
def probability(totals: Array, state: Array, charge: int) -> float:
    total = 0.0
    for mode in range(state.shape[1]):
        total += totals[charge, mode] * state[charge, mode]
    return max(total, 0.0)


@inlined
def scale_into(state: Array, source: Array, empty: float, charged: float) -> None:
    for mode in range(state.shape[1]):
        state[0, mode], state[1, mode] = empty * source[0, mode], charged * source[1, mode]


@inlined
def multiply(powers: Array, power: int, state: Array, moved: Array, has: tuple[bool, bool]) -> None:
    """Set `moved` to this power times `state`, skipping a charge for which `has` is false."""
    for after in range(2):
        for row in range(state.shape[1]):
            total = 0.0
            for before in range(2):
                if has[before]:
                    for mode in range(state.shape[1]):
                        total += powers[power, after, before, row, mode] * state[before, mode]
            moved[after, row] = total


@compiled
def wait(tables: Propagators, ticks: int, state: Array, moved: Array) -> float:
    """Take the state through this many ticks. Return the logarithm of a factor left out of it."""
    powers, scales, totals, left_out = tables.powers, tables.scales, tables.totals, 0.0
    for power in range(len(powers)):
        if ticks >> power & 1:
            has = probability(totals, state, 0) > 0, probability(totals, state, 1) > 0
            empty, charged = scales[power, 0], scales[power, 1]
            if empty or charged:
                largest = max(empty if has[0] else -np.inf, charged if has[1] else -np.inf)
                scale_into(
                    state, state, exp(min(empty - largest, 0.0)), exp(min(charged - largest, 0.0))
                )
                left_out += largest
            multiply(powers, power, state, moved, has)
            scale_into(state, moved, 1.0, 1.0)
    return left_out


@inlined
def measure(observables: Array, state: Array, means: Array, sample: int) -> None:
    for observable in range(len(observables)):
        total = 0.0
        for charge in range(2):
            for mode in range(state.shape[1]):
                total += observables[observable, charge, mode] * state[charge, mode]
        means[observable, sample] = total


@compiled
def begin_wait(tables: Propagators, channel: int, state: Array, moved: Array) -> None:
    """Apply the previous click, if there was one, and then the power `lead`."""
    if channel != SAMPLE:
        moved[:] = 0
        for after in range(2):
            for row in range(state.shape[1]):
                for mode in range(state.shape[1]):
                    factor = tables.after_click[channel, after, row, mode]
                    moved[after, row] += factor * state[channel % 2, mode]
    elif tables.lead >= 0:
        multiply(tables.powers, tables.lead, state, moved, (True, True))
    else:
        return
    scale_into(state, moved, 1.0, 1.0)


@kernel
def advance_clicks(
    state: Array,
    first: int,
    last: int,
    tables: Propagators,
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
    lead = 1 << tables.lead if tables.lead >= 0 else 0
    for event in range(first, last):
        begin_wait(tables, channels[event - 1] if event else SAMPLE, state, moved)
        left_out = wait(tables, ticks[event] - lead, state, moved)
        total = probability(tables.totals, state, 0) + probability(tables.totals, state, 1)
        rate, channel = total, channels[event]
        if channel != SAMPLE:
            rate = 0.0
            for mode in range(state.shape[1]):
                rate += tables.click_rates[channel, mode] * state[channel % 2, mode]
        if not min(total, rate) > 1e-300:
            return event, sample, -np.inf
        silences[event] = max(-left_out - log(total), 0.0)
        gained += left_out + log(rate)
        scale_into(state, state, 1 / rate, 1 / rate)
        if channel == SAMPLE:
            measure(tables.observables, state, means, sample)
            sample += 1
    return last, sample, gained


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
    tables: Propagators,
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
    powers, totals, observables, lead = (
        tables.powers,
        tables.totals,
        tables.observables,
        tables.lead,
    )
    moved, gained, chance, sample = state.copy(), 0.0, 1.0, -(-first // stride)
    has = (True, True)
    for index in range(first, last):
        if index:
            multiply(powers, lead, state, moved, has)
            if len(ticks) and ticks[index - 1] > 1 << lead:
                wait(tables, ticks[index - 1] - (1 << lead), moved, state)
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


@kernel
def walk(uniforms: Array, start: Array, onward: Array) -> Array:
    """Sample a Markov chain. `start` and each row of `onward` are cumulative probabilities."""
    path = np.empty(len(uniforms), np.int64)
    for index in range(len(path)):
        chances = onward[path[index - 1]] if index else start
        path[index] = np.searchsorted(chances, (1 - uniforms[index]) * chances[-1])
    return path
