"""Populations through a wait. A state has shape (charge, mode)."""

from math import exp
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.shared.compilation import compiled, inlined


class Ladder(NamedTuple):
    """Rung j is the propagator for 2^j ticks with no click."""

    lead: int  # the rung that every wait begins with, which leads into the modes; or -1
    rungs: Array  # (rung, after, before, mode, mode)
    scales: Array  # (rung, before): the logarithm of a factor that a rung leaves out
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
def multiply(rungs: Array, rung: int, state: Array, moved: Array, has: tuple[bool, bool]) -> None:
    """`moved` is this rung times the charges that the state `has`."""
    for after in range(2):
        for row in range(state.shape[1]):
            total = 0.0
            for before in range(2):
                if has[before]:
                    for mode in range(state.shape[1]):
                        total += rungs[rung, after, before, row, mode] * state[before, mode]
            moved[after, row] = total


@compiled
def wait(ladder: Ladder, ticks: int, state: Array, moved: Array) -> float:
    """Take the state through this many ticks. Return the logarithm of a factor left out of it."""
    rungs, scales, totals, left_out = ladder.rungs, ladder.scales, ladder.totals, 0.0
    for rung in range(len(rungs)):
        if ticks >> rung & 1:
            has = probability(totals, state, 0) > 0, probability(totals, state, 1) > 0
            empty, charged = scales[rung, 0], scales[rung, 1]
            if empty or charged:
                largest = max(empty if has[0] else -np.inf, charged if has[1] else -np.inf)
                scale_into(
                    state, state, exp(min(empty - largest, 0.0)), exp(min(charged - largest, 0.0))
                )
                left_out += largest
            multiply(rungs, rung, state, moved, has)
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
