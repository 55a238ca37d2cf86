"""`correlation`. 𝓛 is the Liouvillian, which is never built, and δa = a - ⟨a⟩."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array
from shuttle_engine.errors import number
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.evidence import require_sized
from shuttle_engine.solvers.lindblad.evolution.response import response
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.two_times import (
    delays_of,
    fluctuations,
    hermitian_parts,
    is_hermitian,
)


def correlation(
    model: Model, a: Any, b: Any, times: ArrayLike, *, tolerance: float = 3e-7
) -> Array:
    """⟨δa(t) δb(0)⟩ = tr[a exp(𝓛t) (δb ρ)] in the steady state, as a complex array.

    Args:
        model: the engine.
        a: "x", "p", "charge", "phonons", or an operator.
        b: the same.
        times: the delays, in 1/ω and in any order. Evenly spaced ones cost least.
        tolerance: the error allowed, relative to the product of the spreads of `a` and `b`.

    Examples:
        >>> correlation(Model(levels=24), "charge", "charge", [0]).real.round(3)  # ⟨n⟩(1 - ⟨n⟩)
        array([0.193])
    """
    require_model(model)
    require_sized(model, a=a, b=b)
    delays, tolerance = delays_of(times), number("tolerance", tolerance, 1e-11, 1)

    def compute(generator: Generator, state: Array) -> Array:
        later, earlier = fluctuations(generator, state, a=a, b=b)
        spreads = [
            abs(np.vdot(each, each @ state + state @ each) / 2) ** 0.5 for each in (later, earlier)
        ]
        shared = hermitian_parts(earlier @ state), delays, spreads[0] * spreads[1], tolerance
        parts = hermitian_parts(later)[: 2 - is_hermitian(later)]
        found = (response(generator, part, *shared) @ [1, 1j] for part in parts)
        return np.array(sum(1j**k * each for k, each in enumerate(found)))

    return in_steady_state(model, compute)
