"""Counting statistics in the steady state ρ of a generator L, whatever form the two take.

With J_k the k-th derivative of L in the counting field, and ρ_1 and ρ_2 traceless:

    C1 = tr J_1 ρ                              L ρ_1 = (C1 - J_1) ρ
    C2 = tr (J_2 ρ + 2 J_1 ρ_1)                L ρ_2 = (C2 - J_2) ρ + 2 (C1 - J_1) ρ_1
    C3 = tr (J_3 ρ + 3 J_2 ρ_1 + 3 J_1 ρ_2)
"""

from collections.abc import Callable
from typing import Protocol

from shuttle_engine.arrays import Array

ROUNDING = 1e-13  # a net flow below this share of the flows both ways is rounding


class Counter(Protocol):
    def __call__(self, order: int, state: Array, /) -> Array:
        """J_k applied to a state."""

    def trace(self, order: int, state: Array, /) -> float:
        """Its trace. In the steady state, order 1 gives the net rate and order 2 the activity."""


def count_cumulants(
    count: Counter, state: Array, solve: Callable[[Array], Array], order: int
) -> list[float]:
    """The first two or three, per unit time. `solve` inverts L among traceless states."""
    first, activity = count.trace(1, state), count.trace(2, state)
    if not activity:
        return [0.0] * order
    rho_1 = solve(first * state - count(1, state))
    second = activity + 2 * count.trace(1, rho_1)
    if order == 2:
        return [first, second]
    rho_2 = solve(second * state - count(2, state) + 2 * (first * rho_1 - count(1, rho_1)))
    third = count.trace(3, state) + 3 * count.trace(2, rho_1) + 3 * count.trace(1, rho_2)
    return [first, second, third]


def net(flow: float, both_ways: float) -> float:
    """A net flow, or 0 if it is only the rounding of the flows in the two directions."""
    return float(flow) if abs(flow) > ROUNDING * abs(both_ways) else 0.0
