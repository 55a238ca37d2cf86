"""One particle: (u, v) move in the full well, and with a wall x = |u| and p = v sign(u).

A trajectory magnifies rounding. So a seed keeps its numbers only while these sums keep their form,
and what detailed balance adds is compiled apart.
"""

from math import copysign, exp, expm1, sqrt
from typing import NamedTuple

import numpy as np

from shuttle_engine.solvers.shared.compilation import compiled, inlined

MAX_JUMPS_PER_STEP = 100_000


class Drift(NamedTuple):
    """Part A for some time. Each pair has an entry for each charge."""

    cosine: float
    sine: float
    decay: tuple[float, float]
    spread: tuple[float, float]


class Lead(NamedTuple):
    rate: float  # Γ
    steepness: float  # ∓η
    open_share: tuple[float, float]  # f and 1 - f, at x0
    log_odds: float
    slope: float  # of the log odds in x; 0 unless the level moves
    coldness: float  # 1/T with detailed balance, and else 0


class Motion(NamedTuple):
    dt: float
    half: Drift
    full: Drift
    wall: bool
    x0: float
    source: Lead
    drain: Lead
    field: float
    gamma: float
    kicks: float  # 1 with quantum noise, else 0
    by_lead: bool  # whether each lead's heat is wanted
    # With detailed balance the baths act on the momentum alone, in part B. By charge:
    friction: tuple[float, float]
    noise: tuple[float, float]


@inlined
def drift(
    step: Drift, u: float, v: float, charge: int, rng: np.random.Generator
) -> tuple[float, float]:
    """Rotate and damp, exactly."""
    decay, spread = step.decay[charge], step.spread[charge]
    u, v = decay * (step.cosine * u + step.sine * v), decay * (step.cosine * v - step.sine * u)
    if spread:
        return u + spread * rng.standard_normal(), v + spread * rng.standard_normal()
    return u, v


@inlined
def side(motion: Motion, u: float) -> float:
    return copysign(1.0, u) if motion.wall else 1.0


@inlined
def _channel(lead: Lead, offset: float, reach: float, charge: int) -> tuple[float, float]:
    """The rate of the jump that is open to this charge, and (∂_x √rate)²."""
    share, slope = lead.open_share[charge], lead.steepness
    if lead.slope:
        sign = 1 - 2 * charge
        share = 1 / (1 + exp(-sign * (lead.log_odds + lead.slope * offset)))
        if not lead.coldness:
            slope += sign * lead.slope * (1 - share) / 2
    rate = lead.rate * reach * share
    return rate, rate * slope**2


@inlined
def escape(motion: Motion, x: float, charge: int) -> tuple[float, float, float]:
    """The rates out of a charge at the source and at the drain, and the diffusion of p by both."""
    offset = x - motion.x0
    reach = exp(min(max(2 * motion.drain.steepness * offset, -600.0), 600.0))
    source, first = _channel(motion.source, offset, 1 / reach, charge)
    drain, second = _channel(motion.drain, offset, reach, charge)
    return source, drain, motion.kicks * (first + second)


@inlined
def tunnel(
    motion: Motion,
    x: float,
    charge: int,
    wait: float,
    rng: np.random.Generator,
    start: float,
    times: list[float],
    channels: list[int],
) -> tuple[int, float, float, float]:
    """Run the charge's two-state process at one position for a step, and append its jumps.

    `wait` is what is left of an exponential wait, in units of the mean one. Returns the new charge
    and wait, the time spent charged, and the variance that the kicks give to p.
    """
    left, charged_time, variance = motion.dt, 0.0, 0.0
    for _ in range(MAX_JUMPS_PER_STEP):
        source, drain, kicks = escape(motion, x, charge)
        rate = source + drain
        if wait >= rate * left:
            return charge, wait - rate * left, charged_time + charge * left, variance + kicks * left
        stay = wait / rate
        left, charged_time, variance = (
            left - stay,
            charged_time + charge * stay,
            variance + kicks * stay,
        )
        times.append(start + motion.dt - left)
        channels.append(charge if rng.random() * rate < source else charge + 2)
        charge, wait = 1 - charge, rng.standard_exponential()
    raise OverflowError("too many jumps in one step")


@inlined
def shake(variance: float, rng: np.random.Generator) -> float:
    return sqrt(variance) * rng.standard_normal() if variance > 0 else 0.0


@compiled
def recoil(lead: Lead, motion: Motion, x: float, tau: float) -> tuple[float, float]:
    """The variance that one lead's kicks give to p in a step, and their friction."""
    offset, variance, drag = x - motion.x0, 0.0, 0.0
    reach = exp(min(max(2 * lead.steepness * offset, -600.0), 600.0))
    for charge, stay in enumerate((motion.dt - tau, tau)):
        if stay > 0 and lead.rate and motion.kicks:
            rate, kicks = _channel(lead, offset, reach, charge)
            variance += kicks * stay
            drag += kicks * stay * (1 - rate / (lead.rate * reach)) * lead.coldness
    return variance, drag


@compiled
def damped_kick(
    motion: Motion, tau: float, drag: float, variance: float, rng: np.random.Generator
) -> tuple[float, float, float]:
    """The shares of the momentum and of a steady impulse that survive friction, and the noise.

    The step was charged for `tau`. The baths add their own to this `drag` and `variance`.
    """
    empty = motion.dt - tau
    drag = max(drag + motion.friction[0] * empty + motion.friction[1] * tau, 1e-300)
    variance += motion.noise[0] * empty + motion.noise[1] * tau
    lost = -expm1(-drag)
    return 1 - lost, lost / drag, shake(variance * lost * (1 - lost / 2) / drag, rng)
