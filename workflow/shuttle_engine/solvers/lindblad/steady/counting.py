"""The counts of jumps in the master equation: J_k ρ = Σ ν^k JρJ†, with ν = ±1."""

from collections.abc import Iterable

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import Jump, ratchet, tunnelling_jumps
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.resolvent import Resolvent
from shuttle_engine.solvers.shared.cumulants import count_cumulants


class Count:
    """Jumps that each add +1 or -1 to a tally."""

    def __init__(self, generator: Generator, counted: Iterable[tuple[int, Jump]]) -> None:
        block = generator.charges.index
        self.jumps = [
            (sign, Jump(block(jump.before), block(jump.after), jump.matrix))
            for sign, jump in counted
            if jump.matrix.any()
        ]
        self._rates = [jump.matrix.T @ jump.matrix for _, jump in self.jumps]

    def __call__(self, order: int, blocks: Array) -> Array:
        """J_k applied to `blocks`."""
        result = np.zeros_like(blocks)
        for sign, (before, after, matrix) in self.jumps:
            result[after] += sign**order * (matrix @ blocks[before] @ matrix.T)
        return result

    def trace(self, order: int, blocks: Array) -> float:
        """Re tr J_k blocks. For a state, order 1 is the net rate, and order 2 that of all jumps."""
        return float(
            sum(
                sign**order * np.vdot(rate, blocks[jump.before]).real
                for (sign, jump), rate in zip(self.jumps, self._rates, strict=True)
            )
        )


def lead_counts(generator: Generator) -> tuple[Count, Count]:
    """Electrons on their way from the source to the drain, counted at each of the two."""
    source_on, source_off, drain_on, drain_off = tunnelling_jumps(
        generator.model, generator.operators
    )
    return (
        Count(generator, [(1, source_on), (-1, source_off)]),
        Count(generator, [(-1, drain_on), (1, drain_off)]),
    )


def rung_count(generator: Generator) -> Count:
    """The rungs that the battery has climbed."""
    up, down = ratchet(generator.model, generator.operators)
    pairs = [(sign, Jump(n, n, m)) for sign, m in ((1, up), (-1, down)) for n in generator.charges]
    return Count(generator, pairs)


def _response(resolvent: Resolvent, count: Count, target: Array, activity: float) -> Array:
    def change(solution: Array, step: Array) -> float:
        scale = activity + abs(count.trace(1, solution)) + abs(count.trace(2, solution))
        return (abs(count.trace(1, step)) + abs(count.trace(2, step))) / scale

    return resolvent.solve(target, change)


def cumulants(resolvent: Resolvent, state: Array, count: Count, order: int) -> list[float]:
    """The first two or three cumulants of a count, per unit time.

    With a resolvent at a frequency ω, the second is the spectrum S(ω) of the count's rate.
    """
    activity = count.trace(2, state)
    if not activity > 0:
        return [0.0] * order
    return count_cumulants(
        count, state, lambda target: _response(resolvent, count, target, activity), order
    )
