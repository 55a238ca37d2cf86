"""`waiting_times`."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.evolution.response import response
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.resolvent import traces
from shuttle_engine.solvers.lindblad.two_times import delays_of


def _channel(name: str, value: Any) -> int:
    if not isinstance(value, str) or value not in CHANNELS:
        raise ShuttleError(
            f"{name} is {value!r}, which is unknown; choose from {', '.join(CHANNELS)}."
        )
    return CHANNELS.index(value)


def waiting_times(
    model: Model,
    times: ArrayLike,
    after: str = "drain_off",
    until: str = "drain_off",
    *,
    tolerance: float = 3e-7,
) -> Array:
    """The density of the wait from one tunnelling event to the next of some kind.

    ```text
    w(t) = tr[J_until exp((𝓛 - J_until) t) J_after ρ] / tr[J_after ρ]
    ```

    Args:
        model: the engine.
        times: the waits, in 1/ω.
        after: source_on, source_off, drain_on or drain_off, where "on" charges the island.
        until: the same. Events of the other three kinds may happen meanwhile.
        tolerance: the error allowed, relative to the density or to the mean rate of `until`.
    """
    require_model(model)
    delays, tolerance = delays_of(times), number("tolerance", tolerance, 1e-11, 1)
    first, last = _channel("after", after), _channel("until", until)

    def compute(generator: Generator, state: Array) -> Array:
        start, operators = generator.jumped(first, state), generator.operators
        if not (weight := traces(start).sum().real) > 0:
            raise ShuttleError(f"after is {after}, which never happens in this model.")
        rates = tunnelling_rates(generator.model, operators.position_basis[0])[last]
        rate = np.eye(2)[last % 2][:, None, None] * operators.of_position(rates)
        waiting = replace(generator, unseen=tuple(float(k != last) for k in range(4)))
        size = max(np.vdot(rate, each).real for each in (state, start / weight))
        return response(waiting, rate, [start / weight], delays, size, tolerance)[:, 0]

    return in_steady_state(model, compute)
