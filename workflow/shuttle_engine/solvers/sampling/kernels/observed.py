"""One trajectory step by step, and the particle filter of an observer who sees its tunnelling."""

from math import factorial, log

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.sampling.kernels.motion import (
    Motion,
    damped_kick,
    drift,
    escape,
    recoil,
    shake,
    side,
    tunnel,
)
from shuttle_engine.solvers.shared.compilation import compiled, inlined, kernel, unmanaged

LOG_2 = log(2)
EXPONENTIAL_SERIES = tuple(1 / factorial(n) for n in range(13, -1, -1))


@compiled
def with_friction(
    motion: Motion,
    u: float,
    v: float,
    tau: float,
    impulse: float,
    variance: float,
    rng: np.random.Generator,
) -> float:
    """v after a step's kick, with detailed balance."""
    sign = side(motion, u)
    drag = (
        recoil(motion.source, motion, sign * u, tau)[1]
        + recoil(motion.drain, motion, sign * u, tau)[1]
    )
    kept, felt, noise = damped_kick(motion, tau, drag, variance, rng)
    return kept * v + sign * (felt * impulse + noise)


@inlined
def exponential(x: float) -> float:
    """exp(x) for |x| ≤ 700, as 2^k times a series. A call of `exp` would not vectorise."""
    k = np.floor(x / LOG_2 + 0.5)
    rest, total = x - k * LOG_2, 0.0
    for coefficient in EXPONENTIAL_SERIES:
        total = total * rest + coefficient
    return total * np.int64((np.int32(k) + 1023) << 52).view(np.float64)


@compiled
def weigh_between_flat_leads(
    log_weights: Array, positions: Array, motion: Motion, tau: float, counts: Array
) -> None:
    """Add the log-likelihood of a step's record, less a constant, where no occupation varies."""
    empty, source, drain = motion.dt - tau, motion.source, motion.drain
    at_source = source.rate * (source.open_share[0] * empty + source.open_share[1] * tau)
    at_drain = drain.rate * (drain.open_share[0] * empty + drain.open_share[1] * tau)
    surplus = counts[2] + counts[3] - counts[0] - counts[1]  # of jumps at the drain
    for k in range(len(positions)):
        exponent = min(max(2 * drain.steepness * (positions[k] - motion.x0), -600.0), 600.0)
        reach = exponential(exponent)
        log_weights[k] += surplus * exponent - at_source / reach - at_drain * reach


@unmanaged
def weigh_and_move(
    cloud: Array,
    motion: Motion,
    charges: tuple[int, int],
    tau: float,
    counts: Array,
    shared: float,
    unseen: float,
    positions: Array,
    rng: np.random.Generator,
) -> None:
    """Step each particle, a column of u, v and its log weight, given the step's record.

    `counts` has the jumps of each channel, `shared` is the impulse that the observer knows of, and
    `unseen` the variance of the rest of the Johnson noise. `positions` is scratch space.
    """
    us, vs, log_weights = cloud[0], cloud[1], cloud[2]
    if not (motion.kicks or motion.source.slope or motion.drain.slope or motion.source.coldness):
        # The motion does not depend on the rates, so all particles can be weighed in one pass.
        for k in range(len(us)):
            u, v = drift(motion.half, us[k], vs[k], charges[0], rng)
            sign = side(motion, u)
            positions[k], v = sign * u, v + sign * (shared + shake(unseen, rng))
            us[k], vs[k] = drift(motion.half, u, v, charges[1], rng)
        weigh_between_flat_leads(log_weights, positions, motion, tau, counts)
        return
    for k in range(len(us)):
        u, v = drift(motion.half, us[k], vs[k], charges[0], rng)
        sign, variance = side(motion, u), unseen
        for charge in range(2):
            stay = tau if charge else motion.dt - tau
            if stay > 0 or counts[charge] or counts[charge + 2]:
                source, drain, kicks = escape(motion, sign * u, charge)
                log_weights[k] -= (source + drain) * stay
                variance += kicks * stay
                if counts[charge]:
                    log_weights[k] += counts[charge] * log(max(source, 1e-300))
                if counts[charge + 2]:
                    log_weights[k] += counts[charge + 2] * log(max(drain, 1e-300))
        if motion.source.coldness:
            v = with_friction(motion, u, v, tau, shared, variance, rng)
        else:
            v += sign * (shared + shake(variance, rng))
        us[k], vs[k] = drift(motion.half, u, v, charges[1], rng)


@compiled
def estimate(
    cloud: Array, motion: Motion, weights: Array, spare: Array, rng: np.random.Generator
) -> tuple[float, float, float]:
    """⟨x⟩, ⟨p⟩ and ⟨p²⟩. Resamples systematically once the effective sample size has halved."""
    us, vs, log_weights = cloud[0], cloud[1], cloud[2]
    size, peak = len(us), -np.inf
    for k in range(size):
        peak = max(peak, log_weights[k])
    for k in range(size):
        log_weights[k] -= peak
        weights[k] = exponential(max(log_weights[k], -300.0))  # a smaller square would be denormal
    total = squares = x = p = p_squared = 0.0
    for k in range(size):
        signed = weights[k] * side(motion, us[k])
        total, squares = total + weights[k], squares + weights[k] ** 2
        x, p = x + signed * us[k], p + signed * vs[k]
        p_squared += weights[k] * vs[k] ** 2
    if total**2 < squares * size / 2:
        offset, parent, reached = rng.random(), 0, weights[0]
        for k in range(size):
            while reached < (k + offset) * total / size and parent < size - 1:
                parent += 1
                reached += weights[parent]
            spare[0, k], spare[1, k] = us[parent], vs[parent]
        for k in range(size):
            us[k], vs[k], log_weights[k] = spare[0, k], spare[1, k], 0.0
    return x / total, p / total, p_squared / total


@kernel
def advance_particle(
    held: Array,
    cloud: Array,
    first_step: int,
    last_step: int,
    motion: Motion,
    noise_seen: float,
    rng: np.random.Generator,
    observers_rng: np.random.Generator,
    series: Array,
) -> tuple[Array, Array]:
    """Advance `held`, which is u, v, the charge and the wait, and fill those columns of `series`.

    Its rows are x, p and the charge, and with a `cloud` the observer's ⟨x⟩, ⟨p⟩ and ⟨p²⟩. Returns
    the times and channels of the jumps.
    """
    u, v, charge, wait = held[0], held[1], int(held[2]), held[3]
    times, channels = [0.0 for _ in range(0)], [0 for _ in range(0)]
    counts, weights, spare = np.zeros(4), np.empty(cloud.shape[1]), np.empty_like(cloud)
    for step in range(first_step + 1, last_step + 1):
        u, v = drift(motion.half, u, v, charge, rng)
        sign, was, known, start = side(motion, u), charge, len(times), (step - 1) * motion.dt
        charge, wait, tau, variance = tunnel(
            motion, sign * u, charge, wait, rng, start, times, channels
        )
        shared = motion.field * tau + shake(noise_seen * motion.gamma * tau, rng)
        unseen = (1 - noise_seen) * motion.gamma * tau
        if motion.source.coldness:
            v = with_friction(motion, u, v, tau, shared, unseen + variance, rng)
        else:
            v += sign * (shared + shake(unseen + variance, rng))
        u, v = drift(motion.half, u, v, charge, rng)
        sign = side(motion, u)
        series[0, step], series[1, step], series[2, step] = sign * u, sign * v, charge
        if cloud.size:
            for channel in range(4):
                counts[channel] = 0
            for event in range(known, len(times)):
                counts[channels[event]] += 1
            weigh_and_move(
                cloud, motion, (was, charge), tau, counts, shared, unseen, weights, observers_rng
            )
            means = estimate(cloud, motion, weights, spare, observers_rng)
            series[3, step], series[4, step], series[5, step] = means
    held[0], held[1], held[2], held[3] = u, v, charge, wait
    return np.array(times), np.array(channels)
