"""The exact propagators of the two parts of the generator, as tables for the kernels."""

from collections.abc import Iterable
from math import lgamma
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number, whole
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.lindblad.generator import damping_rates, rotation_rates
from shuttle_engine.solvers.lindblad.packing import pack

MAX_STEPS_PER_CYCLE = 4096
MAX_SAMPLES = 10**8
CACHE_LINE = 64


def step_count(cycles: float, steps_per_cycle: int, most: float = MAX_SAMPLES) -> int:
    steps_per_cycle = whole("steps_per_cycle", steps_per_cycle, 1, MAX_STEPS_PER_CYCLE)
    steps = number("cycles", cycles, 0, most / steps_per_cycle) * steps_per_cycle
    if steps < 0.5 or abs(steps - round(steps)) > max(1e-6, min(1e-7 * steps, 1e-3)):
        raise ShuttleError(
            f"cycles is {cycles}, but it must be a positive multiple of 1/{steps_per_cycle}, "
            "the length of a step. Change it or steps_per_cycle."
        )
    return round(steps)


def sample_times(model: Model, cycles: float, steps_per_cycle: int) -> Array:
    """The times of all steps, from 0."""
    return np.arange(step_count(cycles, steps_per_cycle) + 1) * (model.cycle / int(steps_per_cycle))


def negligible(dtype: DTypeLike) -> float:
    """A size below which a weight of order one changes nothing at this precision."""
    return 1e-8 if np.dtype(dtype) == np.float32 else 1e-14


def smallest(dtype: DTypeLike) -> float:
    """A size below which a product of two entries would be a slow denormal."""
    return 1e-18 if np.dtype(dtype) == np.float32 else 1e-150


def as_table(values: Array, dtype: DTypeLike) -> Array:
    """An aligned copy with tiny entries set to zero. Use `normalised` first, unless of order 1."""
    # NumPy aligns to 16 bytes, so every other load of a register would straddle two cache lines.
    size = values.size * np.dtype(dtype).itemsize
    room = np.empty(size + CACHE_LINE, np.uint8)
    start = -room.ctypes.data % CACHE_LINE
    table = room[start : start + size].view(dtype).reshape(values.shape)
    table[...] = np.where(abs(values) < smallest(dtype), 0, values)
    return table


def normalised(values: Array, axis: int | None = None) -> tuple[Array, Array]:
    """The values over a power of two near their largest along `axis`, and that power."""
    exponents = np.frexp(abs(values).max(axis=axis, keepdims=True))[1] - 1
    return np.ldexp(values, -exponents), np.ldexp(1.0, exponents.squeeze(axis))


def steps_per_call(levels: int) -> int:
    """The steps in one kernel call: few enough that the progress bar and Ctrl-C respond."""
    return max(1, min(4096, 2**30 // levels**3))


class FreeStep(NamedTuple):
    """exp(A dt). The new ρ_mn is Σ_k weights[k, m, n] ρ_m+h,n+h with h = hops[k], then turned."""

    hops: Array
    weights: Array
    cosines: Array
    sines: Array
    floor: Array  # one number, in the precision of the rest


def _cold_damping(model: Model, charge: int, dt: float, floor: float) -> dict[int, Array]:
    """At n̄ = 0 each phonon is lost on its own, so the weights are binomial amplitudes."""
    levels, kept = model.levels, -model.friction(charge) * dt
    log_factorial = np.array([lgamma(k + 1) for k in range(levels)])
    bands = {}
    for hop in range(levels if kept else 1):
        m = np.arange(levels - hop)
        choices = log_factorial[m + hop] - log_factorial[m] - log_factorial[hop]
        lost = hop * np.log(-np.expm1(kept)) if hop else 0.0
        amplitude = np.exp((choices + lost + m * kept) / 2)
        if amplitude.max() ** 2 <= floor:
            break
        bands[hop] = np.zeros((levels, levels))
        bands[hop][: len(m), : len(m)] = np.outer(amplitude, amplitude)
    return bands


def _warm_damping(model: Model, charge: int, dt: float, floor: float) -> dict[int, Array]:
    """Exponentiate the tridiagonal generator of each diagonal of ρ."""
    from scipy.linalg import expm

    levels = model.levels
    decay, down, up = damping_rates(model, charge)
    bands: dict[int, Array] = {}
    for gap in range(levels):
        rates = np.diag(np.diagonal(down, gap), 1) + np.diag(np.diagonal(up, gap), -1)
        propagator = expm(dt * (rates - np.diag(np.diagonal(decay, gap))))
        if gap == 0:  # populations hop at least as far as coherences do
            hops = [h for h in range(1 - levels, levels) if propagator.diagonal(h).max() > floor]
            bands = {hop: np.zeros((levels, levels)) for hop in hops}
        for hop, band in bands.items():
            weights = propagator.diagonal(hop)
            m = np.arange(len(weights)) + max(-hop, 0)
            band[m, m + gap] = band[m + gap, m] = weights
    return bands


def _keeping_the_trace(bands: dict[int, Array], levels: int) -> dict[int, Array]:
    """Rescale the bands that are kept, so that dropping the longer hops loses no trace."""
    kept = np.zeros(levels)
    for hop, band in bands.items():
        to, source = _overlap(hop, levels)
        kept[source] += band.diagonal()[to]
    scale = np.sqrt(np.outer(kept, kept))
    for hop, band in bands.items():
        to, source = _overlap(hop, levels)
        band[to, to] /= scale[source, source]
    return bands


def free_step(
    model: Model, dt: float, dtype: DTypeLike = np.float64, floor: float = 0, charge: int = 0
) -> FreeStep:
    """Rotation and damping for a time dt. Hops whose weights stay below `floor` are left out."""
    damping = _warm_damping if model.n_damping else _cold_damping
    bands = _keeping_the_trace(damping(model, charge, dt, floor or negligible(dtype)), model.levels)
    angles = -rotation_rates(model) * dt
    spare = -len(bands) % 4  # the kernel takes four at a time
    return FreeStep(
        hops=np.array([*bands, *[0] * spare], dtype=np.int64),
        weights=as_table(np.array([*bands.values(), *np.zeros((spare, *angles.shape))]), dtype),
        cosines=as_table(np.cos(angles), dtype),
        sines=as_table(np.sin(angles), dtype),
        floor=np.array([smallest(dtype)], dtype),
    )


def free_steps(
    model: Model, dt: float, dtype: DTypeLike = np.float64, floor: float = 0
) -> tuple[FreeStep, FreeStep]:
    """That step for each charge. They differ only by the hot bath's friction."""
    empty = free_step(model, dt, dtype, floor)
    return empty, free_step(model, dt, dtype, floor, 1) if model.kappa_hot else empty


def adjoint(step: FreeStep) -> FreeStep:
    """The same step for an observable, in the Heisenberg picture."""
    weights = np.zeros_like(step.weights)
    for hop, old, new in zip(step.hops, step.weights, weights, strict=True):
        to, source = _overlap(hop, len(old))
        new[source, source] = old[to, to]
    return step._replace(hops=-step.hops, weights=weights, sines=-step.sines)


def _overlap(hop: int, levels: int) -> tuple[slice, slice]:
    """The levels m, and m + hop, for which both exist."""
    return slice(max(-hop, 0), levels - max(hop, 0)), slice(max(hop, 0), levels + min(hop, 0))


def pull_back(step: FreeStep, observables: Iterable[Array]) -> Array:
    """Packed observables that, measured before `step`, give their values after it."""
    packed = np.array([pack(observable) for observable in observables])
    turned = step.cosines * packed - step.sines * packed.swapaxes(-1, -2)
    pulled = np.zeros_like(turned)
    for hop, weights in zip(step.hops, step.weights, strict=True):
        to, source = _overlap(hop, len(weights))
        pulled[..., source, source] += weights[to, to] * turned[..., to, to]
    return pulled


def measuring_rows(halves: Iterable[FreeStep], observables: Iterable[Array]) -> Array:
    """`pull_back` for each block with its own step, shape (blocks, observables, levels²)."""
    blocks = zip(halves, zip(*observables, strict=True), strict=True)
    return np.array([pull_back(half, each).reshape(len(each), -1) for half, each in blocks])


def push_forward(step: FreeStep, packed: Array) -> Array:
    """Apply `step` to a packed state, outside the compiled loop."""
    damped = np.zeros(packed.shape)
    for hop, weights in zip(step.hops, step.weights, strict=True):
        to, source = _overlap(hop, len(weights))
        damped[..., to, to] += weights[to, to] * packed[..., source, source]
    return step.cosines * damped + step.sines * damped.swapaxes(-1, -2)


def charge_modes(part_b: Array) -> tuple[Array, Array, Array]:
    """For each element's [[a, b], [c, d]]: the slow eigenvalue, half the gap, and (a - d)/2."""
    (a, b), (c, d) = part_b
    half_gap = (a - d) / 2
    root = np.sqrt(half_gap**2 + b * c)
    fast = (a + d) / 2 - root
    # The slow eigenvalue from the determinant: (a + d)/2 + root would cancel.
    return np.divide(a * d - b * c, fast, out=np.zeros_like(fast), where=fast != 0), root, half_gap


def charge_step(part_b: Array, dt: float) -> Array:
    """exp(B dt) for each element, shape (C, C, L, L), in a form that is stable at any rate."""
    if len(part_b) == 1:
        return np.exp(part_b * dt)
    (_, b), (c, _) = exponent = part_b * dt
    slow, root, half_gap = charge_modes(exponent)
    spread = np.divide(-np.expm1(-2 * root), 2 * root, out=np.ones_like(root), where=root != 0)
    decay = np.exp(slow - np.maximum(slow.real, 0))
    slope, rest = decay * spread, decay * np.exp(-2 * root)
    return np.array(
        [
            [rest + slope * (root + half_gap), slope * b],
            [slope * c, rest + slope * (root - half_gap)],
        ]
    )
