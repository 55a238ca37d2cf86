"""One trajectory step by step, and the particle filter of an observer who sees its tunnelling."""

from math import exp, log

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
from shuttle_engine.solvers.shared.compilation import compiled, kernel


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


@compiled
def weigh_and_move(
    cloud: Array,
    motion: Motion,
    charges: tuple[int, int],
    tau: float,
    counts: Array,
    shared: float,
    unseen: float,
    rng: np.random.Generator,
) -> None:
    """Step each particle, a row of u, v and its log weight, given the step's record.

    `counts` has the jumps of each channel, `shared` is the impulse that the observer knows of, and
    `unseen` the variance of the rest of the Johnson noise.
    """
    for k in range(len(cloud)):
        u, v = drift(motion.half, cloud[k, 0], cloud[k, 1], charges[0], rng)
        sign, variance = side(motion, u), unseen
        for charge in range(2):
            stay = tau if charge else motion.dt - tau
            if stay > 0 or counts[charge] or counts[charge + 2]:
                source, drain, kicks = escape(motion, sign * u, charge)
                cloud[k, 2] -= (source + drain) * stay
                variance += kicks * stay
                if counts[charge]:
                    cloud[k, 2] += counts[charge] * log(max(source, 1e-300))
                if counts[charge + 2]:
                    cloud[k, 2] += counts[charge + 2] * log(max(drain, 1e-300))
        if motion.source.coldness:
            v = with_friction(motion, u, v, tau, shared, variance, rng)
        else:
            v += sign * (shared + shake(variance, rng))
        cloud[k, 0], cloud[k, 1] = drift(motion.half, u, v, charges[1], rng)


@compiled
def estimate(
    cloud: Array, motion: Motion, weights: Array, spare: Array, rng: np.random.Generator
) -> tuple[float, float, float]:
    """⟨x⟩, ⟨p⟩ and ⟨p²⟩. Resamples systematically once half of the particles hardly count."""
    size, peak = len(cloud), -np.inf
    for k in range(size):
        peak = max(peak, cloud[k, 2])
    total = squares = x = p = p_squared = 0.0
    for k in range(size):
        cloud[k, 2] -= peak
        weights[k] = weight = exp(cloud[k, 2])
        signed = weight * side(motion, cloud[k, 0])
        total, squares = total + weight, squares + weight**2
        x, p = x + signed * cloud[k, 0], p + signed * cloud[k, 1]
        p_squared += weight * cloud[k, 1] ** 2
    if total**2 < squares * size / 2:
        offset, parent, reached = rng.random(), 0, weights[0]
        for k in range(size):
            while reached < (k + offset) * total / size and parent < size - 1:
                parent += 1
                reached += weights[parent]
            spare[k, 0], spare[k, 1] = cloud[parent, 0], cloud[parent, 1]
        for k in range(size):
            cloud[k, 0], cloud[k, 1], cloud[k, 2] = spare[k, 0], spare[k, 1], 0.0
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
    counts, weights, spare = np.zeros(4), np.empty(len(cloud)), np.empty_like(cloud)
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
        if len(cloud):
            for channel in range(4):
                counts[channel] = 0
            for event in range(known, len(times)):
                counts[channels[event]] += 1
            weigh_and_move(cloud, motion, (was, charge), tau, counts, shared, unseen, observers_rng)
            means = estimate(cloud, motion, weights, spare, observers_rng)
            series[3, step], series[4, step], series[5, step] = means
    held[0], held[1], held[2], held[3] = u, v, charge, wait
    return np.array(times), np.array(channels)
