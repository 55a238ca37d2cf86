"""Time averages along one trajectory, in constant memory."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.sampling.kernels.motion import (
    Motion,
    damped_kick,
    drift,
    recoil,
    shake,
    side,
    tunnel,
)
from shuttle_engine.solvers.shared.compilation import compiled, kernel

# Per step, in this order. The energies are (u² + v²)/2. A lead's count is of electrons on their way
# to the drain, and its place is the sum of x - x0 over those.
SUMS = (
    *("x", "p", "charged_time", "energy", "charged_energy", "p_squared", "charged_p_squared"),
    *("field_work", "source_control", "drain_control", "source_place", "drain_place"),
    *("source_jumps", "drain_jumps", "count", "switches", "far"),
)


@compiled
def block_sums(
    held: Array, steps: int, motion: Motion, low: float, high: float, rng: np.random.Generator
) -> Array:
    """Advance `held`, which is u, v, the charge, the wait and the side. Return the SUMS.

    The side is 1 from when the energy passes `high`, until it falls below `low`.
    """
    u, v, charge, wait, far = held[0], held[1], int(held[2]), held[3], held[4] > 0
    times, channels = [0.0 for _ in range(0)], [0 for _ in range(0)]
    xs = ps = charges = energies = charged = squares = charged_squares = works = 0.0
    source_control = drain_control = switches = far_steps = 0.0
    jumps, places = np.zeros(4), np.zeros(4)
    for _ in range(steps):
        u, v = drift(motion.full, u, v, charge, rng)
        sign, was = side(motion, u), charge
        x, p = sign * u, sign * v
        charge, wait, tau, variance = tunnel(motion, x, charge, wait, rng, 0.0, times, channels)
        own, source_drag, drain_drag, felt = 0.0, 0.0, 0.0, 1.0
        if motion.by_lead:
            own, source_drag = recoil(motion.source, motion, x, tau)
        if motion.source.coldness:
            drain_drag = recoil(motion.drain, motion, x, tau)[1]
            drag, shaking = source_drag + drain_drag, motion.gamma * tau + variance
            kept, felt, noise = damped_kick(motion, tau, drag, shaking, rng)
            after = kept * p + felt * motion.field * tau + noise
        else:
            after = p + motion.field * tau + shake(motion.gamma * tau + variance, rng)
        v = sign * after
        first, second = (x * x + p * p) / 2, (x * x + after * after) / 2
        xs, ps, charges = xs + x, ps + (p + after) / 2, charges + tau
        energies += (first + second) / 2
        charged += (was * first + charge * second) / 2
        square = (p * p + after * after) / 2
        squares += square
        charged_squares += (was * p * p + charge * after * after) / 2
        source_control += own / 2 - source_drag * square
        drain_control += (variance - own) / 2 - drain_drag * square
        # The mean momentum in the step, with none of the noise that averages out.
        works += motion.field * tau * felt * (p + motion.field * tau / 2)
        if len(channels):
            for channel in channels:
                jumps[channel] += 1
                places[channel] += x - motion.x0
            times.clear()
            channels.clear()
        if second < low if far else second > high:
            far, switches = not far, switches + 1
        far_steps += far
    held[0], held[1], held[2], held[3], held[4] = u, v, charge, wait, far
    means = xs, ps, charges, energies, charged, squares, charged_squares, works
    leads = source_control, drain_control, places[0] - places[1], places[3] - places[2]
    tallies = jumps[0] + jumps[1], jumps[2] + jumps[3], jumps[3] - jumps[2], switches, far_steps
    return np.array(means + leads + tallies)


@kernel
def accumulate(
    held: Array,
    steps: int,
    motion: Motion,
    low: float,
    high: float,
    rng: np.random.Generator,
    sums: Array,
) -> None:
    """Add to each row of `sums` those of so many more steps."""
    for block in range(len(sums)):
        found = block_sums(held, steps, motion, low, high, rng)
        for k in range(len(found)):
            sums[block, k] += found[k]
