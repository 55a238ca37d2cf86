"""exp(Wt) at t = 1, 2, 4, … ticks, by squaring.

A bath may be 1e12 times as fast as the tunnelling. So nothing is subtracted: the probability that
has leaked is kept too, and each column is brought back to a sum of 1.
"""

import math
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array

FIRST_STEP = 2**-7  # of the fastest state's lifetime; the series then errs by 2e-10 of a rate
FADED = 1e-20  # a block this small gets a scale of its own, before it can underflow
FLOOR = 1e-150  # a product of smaller entries would be a slow denormal


class Power(NamedTuple):
    """`blocks[after, before]` leads between two charges, times exp(scales[before])."""

    blocks: Array
    scales: Array


def _product(left: Array, right: Array) -> Array:
    """Of two matrices in blocks. With a perfect detector, half of the blocks are empty."""
    found = np.zeros_like(right)
    for after, between, before in product((0, 1), repeat=3):
        if left[after, between].any() and right[between, before].any():
            found[after, before] += left[after, between] @ right[between, before]
    found[found < FLOOR] = 0
    return found


def _through(row: Array, blocks: Array) -> Array:
    """A quantity of each state, as it is expected before this step."""
    return (row[:, None, None] @ blocks).sum(axis=0)[:, 0]


def _conserving(blocks: Array, leaked: Array) -> tuple[Array, Array]:
    totals = blocks.sum(axis=(0, 2)) + leaked
    return blocks / totals[:, None], leaked / totals


def _first_step(rates: Array, leaks: Array, step: float) -> tuple[Array, Array]:
    """Four terms of the series for W + q, where q is the fastest escape. None is negative."""
    escape, one = rates.sum(axis=(0, 2)) + leaks, np.zeros_like(rates)
    shifted, level = step * rates, np.arange(leaks.shape[1])
    for charge in (0, 1):
        one[charge, charge, level, level] = 1
        shifted[charge, charge, level, level] += step * (escape.max() - escape[charge])
    twice = _product(shifted, shifted)
    blocks = one + shifted + _product(twice, one / 2 + shifted / 6 + twice / 24)
    term, leaked = 0 * leaks, 0 * leaks
    for order in range(1, 5):
        term = _through(term, shifted) + step * leaks * (step * escape.max()) ** (order - 1)
        leaked += term / math.factorial(order)
    return _conserving(blocks, leaked)


def _scaled_square(power: Power) -> Power:
    reached = np.where(power.blocks.any(axis=(2, 3)), power.scales[:, None], -np.inf)
    largest = reached.max(axis=0)
    blocks = _product(power.blocks, power.blocks * np.exp(reached - largest)[..., None, None])
    sizes = blocks.max(axis=(0, 2, 3)).clip(FLOOR)
    return Power(blocks / sizes[:, None, None], power.scales + largest + np.log(sizes))


def _squares(blocks: Array, leaked: Array) -> Iterator[Power]:
    yield (power := Power(blocks, np.zeros(2)))
    while blocks.max(axis=(0, 2, 3)).min() > FADED:
        blocks, leaked = _conserving(_product(blocks, blocks), leaked + _through(leaked, blocks))
        yield (power := Power(blocks, np.zeros(2)))
    while True:
        yield (power := _scaled_square(power))


def powers(rates: Array, leaks: Array, tick: float) -> Iterator[Power]:
    """`rates` are the transitions that go unseen, in blocks, and `leaks` those that end a wait."""
    fastest = (rates.sum(axis=(0, 2)) + leaks).max()
    halvings = math.ceil(math.log2(max(fastest * tick / FIRST_STEP, 1)))
    return islice(_squares(*_first_step(rates, leaks, tick / 2**halvings)), halvings, None)
