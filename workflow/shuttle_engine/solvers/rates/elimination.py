"""Solving a rate equation without subtracting, so that rates many decades apart keep their digits.

This is the elimination of Grassmann, Taksar and Heyman, in blocks. One state is taken out, and what
flows into it becomes a leak. A state's total rate is never updated: it is summed from the rest.
"""

from itertools import pairwise

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.rates.equation import RateEquation

FEWEST_LEVELS = 24  # in a block
LEAST_LEAK = 1e-250  # keeps the times finite, should the state taken out never be reached


def dwell_times(rates: Array, leaks: Array) -> Array:
    """The mean time spent in each state (row) before leaking, from each start (column).

    `rates[i, j]` leads from j to i, and its diagonal is ignored. It is overwritten.
    """
    if len(rates) == 1:
        return 1 / leaks[None]
    if len(rates) == 2:
        back, forth, first, second = (
            rates.item(0, 1),
            rates.item(1, 0),
            leaks.item(0),
            leaks.item(1),
        )
        stay, other = 1 / (first + forth), 1 / (second + back)
        own = 1 / (first + forth * (second * other)), 1 / (second + back * (first * stay))
        return np.array([[own[0], own[0] * (back * other)], [own[1] * (forth * stay), own[1]]])
    half = (len(rates) + 2) // 4 * 2
    lower, upper = rates[:half], rates[half:]
    inner, down, up, outer = lower[:, :half], lower[:, half:], upper[:, :half], upper[:, half:]
    inner[:] = dwell_times(inner, leaks[:half] + up.sum(axis=0))
    visits = inner @ down
    outer += up @ visits
    outer[:] = dwell_times(outer, leaks[half:] + leaks[:half] @ visits)
    up[:], down[:] = outer @ (up @ inner), visits @ outer
    inner += visits @ up
    return rates


class Elimination:
    """The factors of W without the state `pinned`, which is a charge and a level.

    The levels are cut into blocks as wide as the band, so that each touches only its neighbours.
    """

    def __init__(self, equation: RateEquation, pinned: tuple[int, int]) -> None:
        levels, self.pinned = equation.levels, pinned
        count = max(1, levels // max(equation.width, FEWEST_LEVELS))
        self.blocks = [
            slice(*ends) for ends in pairwise(k * levels // count for k in range(count + 1))
        ]
        self.feed = np.zeros((2, levels))  # the rates out of the pinned state
        self.times: list[Array] = []
        self.ups: list[Array] = []
        self.downs: list[Array] = []
        leaks = np.zeros(0)
        for index in range(count):
            down, own, up, own_leaks = self._rates_out_of(equation, index)
            if index:
                visits = self.times[-1] @ down
                own += self.ups[-1] @ visits
                own_leaks += leaks @ visits
            leaks = own_leaks
            self.times.append(dwell_times(own, leaks + up.sum(axis=0)))
            self.ups.append(up)
            self.downs.append(down)

    def _rates_out_of(self, equation: RateEquation, index: int) -> tuple[Array, ...]:
        """The rates from a block: to the block below, to itself, to the next, and its leaks."""
        block, (charge, level) = self.blocks[index], self.pinned
        low, rates = equation.columns(equation.transitions, block.start, block.stop)
        leaks, high = np.full(rates.shape[2:], LEAST_LEAK), low + rates.shape[1]
        if low <= level < high:
            leaks += rates[charge, level - low]
            rates[charge, level - low] = 0
        if block.start <= level < block.stop:
            self.feed[:, low:high] = rates[..., charge, level - block.start]
            rates[..., charge, level - block.start], leaks[charge, level - block.start] = 0, 1
        if len(self.blocks) == 1:
            return (
                np.zeros(0),
                rates.reshape(leaks.size, -1),
                np.zeros((0, leaks.size)),
                leaks.ravel(),
            )
        below = self.blocks[max(index - 1, 0)].start
        above = self.blocks[min(index + 1, len(self.blocks) - 1)].stop
        padded = np.zeros((2, above - below, *leaks.shape))
        padded[:, low - below : high - below] = rates
        parts = np.split(padded, [block.start - below, block.stop - below], axis=1)
        return *(part.reshape(2 * part.shape[1], leaks.size) for part in parts), leaks.ravel()

    def solve(self, source: Array) -> Array:
        """The P with WP = -source in every other state, and nothing in the pinned one."""
        source = source.copy()
        source[self.pinned] = 0
        parts = [source[:, block].ravel() for block in self.blocks]
        for k, times in enumerate(self.times):
            parts[k] = times @ (parts[k] + self.ups[k - 1] @ parts[k - 1] if k else parts[k])
        for k in reversed(range(len(parts) - 1)):
            parts[k] += self.times[k] @ (self.downs[k + 1] @ parts[k + 1])
        return np.hstack([part.reshape(2, -1) for part in parts])

    def populations(self) -> Array:
        found = self.solve(self.feed)
        found[self.pinned] = 1
        return found / found.sum()

    def is_connected(self) -> bool:
        """Whether every state leads to the pinned one. If not, the populations are arbitrary."""
        return bool(self.solve(np.full_like(self.feed, LEAST_LEAK)).sum() < 1e-6)
