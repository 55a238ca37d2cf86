"""Drawing the record of one step: a position, and the jumps of a classical dot that sits there."""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.shared.compilation import compiled

MAX_JUMPS_PER_STEP = 100_000


class Monitor(NamedTuple):
    """Part B on a trajectory. Every matrix is in the eigenbasis of x."""

    dt: float
    positions: Array
    rates: Array  # (channel, i)
    log_rates: Array
    escape: Array  # (charge, i): the total rate out of that charge
    survival: Array  # (charge, i): K_i for a step with no jump
    dephasing_rates: Array
    dephasing: Array  # (charge, i, j): the Johnson factor for a step with no jump, less 1
    field: float
    seen_noise: float  # εγ, the part of the Johnson noise that is recorded, and does not dephase
    energy: Array  # sN
    force: Array  # in units of `force_scale`
    force_scale: float
    floor: float  # a K_i below this is set to zero


@compiled
def draw_position(state: Array, uniform: float) -> int:
    """An index i with probability ρ_ii."""
    likeliest = 0
    for i in range(len(state)):
        uniform -= state[i, i]
        if uniform < 0:
            return i
        if state[i, i] > state[likeliest, likeliest]:
            likeliest = i
    return likeliest  # rounding left the trace just short of the draw


@compiled
def sample_tunnelling(
    monitor: Monitor,
    site: int,
    charge: int,
    start: float,
    wait: float,
    rng: np.random.Generator,
    times: list[float],
    channels: list[int],
) -> None:
    """Run the two-state process at one position for a step, and append its jumps.

    `wait` is the first exponential wait, in units of the mean one.
    """
    elapsed = 0.0
    for _ in range(MAX_JUMPS_PER_STEP):
        rate = monitor.escape[charge, site]
        if wait >= rate * (monitor.dt - elapsed):
            return
        elapsed += wait / rate
        at_source = rng.random() * rate < monitor.rates[charge, site]
        times.append(start + elapsed)
        channels.append(charge if at_source else charge + 2)
        charge, wait = 1 - charge, rng.standard_exponential()
    raise OverflowError("too many jumps in one step")
