"""Time averages along one trajectory, in constant memory."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.classical.kernels.motion import Motion, drift, shake, side, tunnel
from shuttle_engine.solvers.compilation import compiled, kernel

# Per step, in this order. The energies are (u² + v²)/2.
SUMS = (
    *("x", "p", "charged_time", "energy", "charged_energy", "p_squared", "kick_energy"),
    *("field_work", "count", "jumps", "switches", "far"),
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
    xs = ps = charges = energies = charged = squares = kicks = works = 0.0
    count = jumps = switches = far_steps = 0
    for _ in range(steps):
        u, v = drift(motion.full, u, v, charge, rng)
        sign, was = side(motion, u), charge
        x, p = sign * u, sign * v
        charge, wait, tau, variance = tunnel(motion, x, charge, wait, rng, 0.0, times, channels)
        after = p + motion.field * tau + shake(motion.gamma * tau + variance, rng)
        v = sign * after
        first, second = (x * x + p * p) / 2, (x * x + after * after) / 2
        xs, ps, charges = xs + x, ps + (p + after) / 2, charges + tau
        energies, charged = (
            energies + (first + second) / 2,
            charged + (was * first + charge * second) / 2,
        )
        squares, kicks = squares + (p * p + after * after) / 2, kicks + variance / 2
        works += motion.field * tau * (p + motion.field * tau / 2)
        if len(channels):
            for channel in channels:
                count += (channel == 3) - (channel == 2)
            jumps += len(channels)
            times.clear()
            channels.clear()
        if second < low if far else second > high:
            far, switches = not far, switches + 1
        far_steps += far
    held[0], held[1], held[2], held[3], held[4] = u, v, charge, wait, far
    tallies = float(count), float(jumps), float(switches), float(far_steps)
    return np.array((xs, ps, charges, energies, charged, squares, kicks, works) + tallies)  # noqa: RUF005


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
