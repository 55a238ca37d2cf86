"""exp(Wt) for any wait t, as a product of the propagators for 1, 2, 4, … ticks of time.

Each of those is the square of the last. A bath may be 1e12 times as fast as the tunnelling, so the
squaring subtracts nothing: it tracks the probability of a click too, and normalises each column to
1. The propagators are then projected onto the few modes that outlast the shortest wait.
"""

import itertools
import math
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.records.filters.chain import Chain
from shuttle_engine.records.filters.kernels.populations import Propagators

FIRST_STEP = 2**-7  # of the fastest state's lifetime; the series then errs by 2e-10 of a rate
RESCALE_BELOW = 1e-20  # a block this small gets a scale of its own, before it can underflow
FLOOR = 1e-150  # a product of smaller entries would be a slow denormal
FINEST = 2**-24  # a tick, as a share of the shorter waits
ON_GRID = 2e-3  # of a spacing: written times are rounded by up to this
NEGLIGIBLE_MODE = 1e-13  # a mode that falls to this within the shortest wait is left out
FEW_LEVELS = 8  # are quicker to keep than to reduce


class Power(NamedTuple):
    """`blocks[after, before]` leads between two charges, times exp(scales[before])."""

    blocks: Array
    scales: Array


def _product(left: Array, right: Array) -> Array:
    """Multiply two matrices in blocks. With a perfect detector, half of the blocks are zero."""
    found = np.zeros_like(right)
    for after, between, before in product((0, 1), repeat=3):
        if left[after, between].any() and right[between, before].any():
            found[after, before] += left[after, between] @ right[between, before]
    found[found < FLOOR] = 0
    return found


def _through(row: Array, blocks: Array) -> Array:
    """The expected value of `row` after this step, for each state before it."""
    return (row[:, None, None] @ blocks).sum(axis=0)[:, 0]


def _conserving(blocks: Array, leaked: Array) -> tuple[Array, Array]:
    """Normalise each column, so that it and the probability of a click sum to 1."""
    totals = blocks.sum(axis=(0, 2)) + leaked
    return blocks / totals[:, None], leaked / totals


def _first_step(rates: Array, leaks: Array, step: float) -> tuple[Array, Array]:
    """exp(W step) and the probability of a click, by uniformisation to fourth order.

    With q the fastest escape rate, W + q has no negative element, so no term cancels another.
    """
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
    while blocks.max(axis=(0, 2, 3)).min() > RESCALE_BELOW:
        blocks, leaked = _conserving(_product(blocks, blocks), leaked + _through(leaked, blocks))
        yield (power := Power(blocks, np.zeros(2)))
    while True:
        yield (power := _scaled_square(power))


def powers(rates: Array, leaks: Array, tick: float) -> Iterator[Power]:
    """`rates` are the transitions that go unseen, in blocks, and `leaks` those that end a wait."""
    fastest = (rates.sum(axis=(0, 2)) + leaks).max()
    halvings = math.ceil(math.log2(max(fastest * tick / FIRST_STEP, 1)))
    return islice(_squares(*_first_step(rates, leaks, tick / 2**halvings)), halvings, None)


class Ticks(NamedTuple):
    """Each record's waits, as whole numbers of a `tick`. Empty counts mean one tick each."""

    tick: float
    counts: list[Array]

    @property
    def range(self) -> tuple[int, int]:
        given = [each for each in self.counts if len(each)] or [np.ones(1, int)]
        return int(min(map(np.min, given))), int(max(map(np.max, given)))


def fine_ticks(waits: list[Array]) -> Ticks:
    """Ticks that are short enough to resolve arbitrary waits."""
    every = np.concatenate(waits)
    tick = max(FINEST * np.quantile(every[every > 0], 0.1), every.max() * 2.0**-61)
    return Ticks(float(tick), [np.rint(each / tick).astype(np.int64) for each in waits])


def reading_ticks(times: list[Array]) -> Ticks:
    """Ticks for a trace. If its readings lie on a grid, a tick is the grid's spacing."""
    waits = [np.diff(each) for each in times]
    every = waits[0] if len(waits) == 1 else np.concatenate(waits)
    if not len(every) or every.max() - every.min() <= 2 * ON_GRID * every.min():
        return Ticks(
            float(every.mean()) if len(every) else 1.0, [np.zeros(0, np.int64)] * len(times)
        )
    spacing = every[every < 1.5 * every.min()].mean()
    steps = np.rint(every / spacing)
    if steps.max() < 2**40 and (abs(every / spacing - steps) <= ON_GRID * steps).all():
        return Ticks(float(spacing), [np.rint(each / spacing).astype(np.int64) for each in waits])
    return fine_ticks(waits)


def _slow_modes(power: Power, start: Array) -> Array:
    """For each charge, an orthonormal basis of the initial state and of this power's range."""
    found = []
    for blocks, begun in zip(power.blocks, start, strict=True):
        parts = [each / each.max() for each in (*blocks, begun[:, None]) if each.any()]
        triangle = np.asarray(np.linalg.qr(np.hstack(parts or [*blocks]).T, mode="r"))
        vectors, sizes, _ = np.linalg.svd(triangle.T)
        found.append((vectors, (sizes > NEGLIGIBLE_MODE * sizes[0]).sum()))
    rank = max(count for _, count in found)
    return np.array([vectors[:, :rank] for vectors, _ in found])


def propagators_of(
    chain: Chain, rates: Array, clicks: Array, ticks: Ticks
) -> tuple[Propagators, Array]:
    """The kernels' tables, and the modes that they are written in.

    `rates` are the unseen transitions. `clicks[c]` is what channel c does to its charge, c mod 2.
    """
    levels, (shortest, longest) = chain.start.shape[1], ticks.range
    leaks = np.array([clicks[charge::2].sum(axis=(0, 1)) for charge in (0, 1)])
    later = islice(powers(rates, leaks, ticks.tick), max(longest.bit_length(), 1))
    opening = list(islice(later, shortest.bit_length()))
    lead = sum(not each.scales.any() for each in opening) - 1
    modes = np.array([np.eye(levels)] * 2)
    if lead >= 0 and levels > FEW_LEVELS:
        modes = _slow_modes(opening[lead], chain.start)
    back = modes.swapaxes(1, 2)
    every = itertools.chain(opening, later)
    reduced = [(back[:, None] @ blocks @ modes, scales) for blocks, scales in every]
    blocks, scales = (np.array(each) for each in zip(*reduced, strict=True))
    after_click = np.zeros((len(clicks), 2, modes.shape[2], modes.shape[2]))
    click_rates = np.zeros((len(clicks), modes.shape[2]))
    for channel, jump in enumerate(clicks):
        jumped, after = jump @ modes[channel % 2], 1 - channel % 2
        click_rates[channel] = jumped.sum(axis=0)
        if lead >= 0:
            after_click[channel] = back @ opening[lead].blocks[:, after] @ jumped
        else:
            after_click[channel, after] = jumped
    observables = np.einsum("qnl,nlr->qnr", np.array([*chain.observables.values()]), modes)
    arrays = blocks, scales, modes.sum(axis=1), observables, after_click, click_rates
    return Propagators(lead, *map(np.ascontiguousarray, arrays)), modes
