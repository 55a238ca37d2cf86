"""The compiled split step, for the master equation and for one trajectory.

States are packed real matrices (see `splitting`). Neighbouring half steps of A are merged, so
between steps a state lacks its last half step, and the observables are pulled back through it.
"""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.compilation import compiled, kernel
from shuttle_engine.solvers.splitting import FreeStep

MAX_JUMPS_PER_STEP = 100_000

# What a trajectory step books beside its observables, in this order.
ACCOUNTS = ("charge", "before", "after", "charged_time", "measurement", "jumps", "kick_work")


class Basis(NamedTuple):
    """The eigenvectors of x as columns, and their transpose: BLAS is fastest on plain products."""

    vectors: Array
    transposed: Array


class Monitor(NamedTuple):
    """Part B on a trajectory. Every matrix is in the eigenbasis of x."""

    dt: float
    positions: Array
    rates: Array  # (channel, i)
    log_rates: Array
    escape: Array  # (charge, i): the total rate out of that charge
    survival: Array  # (charge, i): K_i for a step with no jump
    dephasing_rates: Array
    dephasing: Array  # (charge, i, j): the Johnson factor for a step with no jump
    energy: Array  # 2N
    force: Array
    floor: float  # K_i and Johnson factors below this are set to zero


@compiled
def damp(state: Array, step: FreeStep, padded: Array) -> None:
    """Apply the damping in place. `padded` is three states long, and zero in its outer thirds."""
    flat, size, stride = state.ravel(), state.size, len(state) + 1
    old, weights = padded[size:], step.weights.reshape(-1, size)
    for e in range(size):
        old[e], flat[e] = flat[e], 0
    # Along the flattened matrix, ρ_m+h,n+h lies a fixed distance from ρ_mn. Memory is the limit
    # here, so each pass adds four bands.
    for k in range(0, len(weights), 4):
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        s0 = padded[size + step.hops[k] * stride :]
        s1 = padded[size + step.hops[k + 1] * stride :]
        s2 = padded[size + step.hops[k + 2] * stride :]
        s3 = padded[size + step.hops[k + 3] * stride :]
        for e in range(size):
            flat[e] += w0[e] * s0[e] + w1[e] * s1[e] + w2[e] * s2[e] + w3[e] * s3[e]


@compiled
def rotate(state: Array, step: FreeStep, scratch: Array) -> None:
    """Turn each coherence in place, which mixes a packed matrix with its transpose."""
    for m in range(len(state)):
        for n in range(len(state)):
            scratch[m, n] = state[n, m]
    flat, transposed = state.ravel(), scratch.ravel()
    cosines, sines = step.cosines.ravel(), step.sines.ravel()
    for e in range(len(flat)):
        flat[e] = cosines[e] * flat[e] + sines[e] * transposed[e]


@compiled
def to_position_basis(state: Array, basis: Basis, scratch: Array) -> None:
    np.dot(basis.transposed, state, scratch)
    np.dot(scratch, basis.vectors, state)


@compiled
def to_energy_basis(state: Array, basis: Basis, scratch: Array) -> None:
    np.dot(basis.vectors, state, scratch)
    np.dot(scratch, basis.transposed, state)


@compiled
def exchange_charge(blocks: Array, propagator: Array) -> None:
    """Apply exp(B dt) in place: a 2×2 matrix on each element, or a factor at fixed charge."""
    empty, stay = blocks[0].ravel(), propagator[0, 0].ravel()
    if len(blocks) == 1:
        for e in range(len(empty)):
            empty[e] *= stay[e]
        return
    full, keep = blocks[1].ravel(), propagator[1, 1].ravel()
    unload, load = propagator[0, 1].ravel(), propagator[1, 0].ravel()
    for e in range(len(empty)):
        uncharged, charged = empty[e], full[e]
        empty[e] = stay[e] * uncharged + unload[e] * charged
        full[e] = load[e] * uncharged + keep[e] * charged


@kernel
def advance_master_equation(
    blocks: Array,
    opening: FreeStep,
    free: FreeStep,
    basis: Basis,
    propagator: Array,
    substeps: int,
    observables: Array,
    means: Array,
) -> None:
    """Fill each row of `means` after `substeps` more steps. The first begins with `opening`."""
    scratch, padded = np.empty_like(blocks[0]), np.zeros(3 * blocks[0].size)
    for sample in range(len(means)):
        for substep in range(substeps):
            part_a = free if sample or substep else opening
            for block in range(len(blocks)):
                damp(blocks[block], part_a, padded)
                rotate(blocks[block], part_a, scratch)
                to_position_basis(blocks[block], basis, scratch)
            exchange_charge(blocks, propagator)
            for block in range(len(blocks)):
                to_energy_basis(blocks[block], basis, scratch)
        np.dot(observables, blocks.ravel(), means[sample])


@compiled
def diagonal_mean(state: Array, values: Array) -> float:
    """The mean of an observable that is diagonal in the state's present basis."""
    total = 0.0
    for i in range(len(state)):
        total += values[i] * state[i, i]
    return total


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
    rng: np.random.Generator,
    times: list[float],
    channels: list[int],
) -> None:
    """Run the classical two-state process at one position for a step, and append its jumps."""
    elapsed = 0.0
    for _ in range(MAX_JUMPS_PER_STEP):
        rate, wait = monitor.escape[charge, site], rng.standard_exponential()
        if wait >= rate * (monitor.dt - elapsed):
            return
        elapsed += wait / rate
        at_source = rng.random() * rate < monitor.rates[charge, site]
        times.append(start + elapsed)
        channels.append(charge if at_source else charge + 2)
        charge = 1 - charge
    raise OverflowError("too many jumps in one step")


@compiled
def normalise_likelihood(state: Array, amplitudes: Array, floor: float) -> None:
    """Scale K so that K ρ K has trace 1."""
    trace = 0.0
    for i in range(len(state)):
        trace += amplitudes[i] ** 2 * np.float64(state[i, i])
    scale = 1 / np.sqrt(trace)
    for i in range(len(state)):
        amplitude = amplitudes[i] * scale
        amplitudes[i] = amplitude if amplitude > floor else 0


@compiled
def weighted_mean(state: Array, observable: Array, amplitudes: Array, columns: Array) -> float:
    """Tr(O KρK). Summing down the columns first needs no reduction inside the loop."""
    columns[:] = 0
    for i in range(len(state)):
        row, weights, amplitude = state[i], observable[i], amplitudes[i]
        for j in range(len(row)):
            columns[j] += amplitude * weights[j] * row[j]
    total = 0.0
    for j in range(len(state)):
        total += np.float64(columns[j]) * amplitudes[j]
    return total


@compiled
def energy_given(
    state: Array, monitor: Monitor, log_likelihood: Array, amplitudes: Array, columns: Array
) -> float:
    """Set K from the record's log-likelihood at each position, and return the energy of KρK."""
    peak = log_likelihood.max()
    for i in range(len(state)):
        amplitudes[i] = np.exp((log_likelihood[i] - peak) / 2)
    normalise_likelihood(state, amplitudes, monitor.floor)
    return weighted_mean(state, monitor.energy, amplitudes, columns)


@compiled
def follow_record(
    state: Array,
    monitor: Monitor,
    start: float,
    times: list[float],
    channels: list[int],
    amplitudes: Array,
    columns: Array,
) -> tuple[float, float]:
    """Build K for a step with jumps. Return the time spent charged and the energy of the jumps."""
    log_likelihood = np.zeros(len(state))
    charge = channels[0] % 2
    clock, charged_time, jump_energy = start, 0.0, 0.0
    for event in range(len(times) + 1):
        wait = (times[event] if event < len(times) else start + monitor.dt) - clock
        wait = max(wait, 0.0)
        clock, charged_time = clock + wait, charged_time + charge * wait
        for i in range(len(state)):
            log_likelihood[i] -= monitor.escape[charge, i] * wait
        before = energy_given(state, monitor, log_likelihood, amplitudes, columns)
        if event < len(times):
            for i in range(len(state)):
                log_likelihood[i] += monitor.log_rates[channels[event], i]
            jump_energy += energy_given(state, monitor, log_likelihood, amplitudes, columns)
            jump_energy -= before
            charge = 1 - charge
    return charged_time, jump_energy


@compiled
def johnson_factors(monitor: Monitor, charged_time: float, factors: Array) -> None:
    """exp(-γτ(x_i - x_j)²/2), for a step that was charged for only part of its length."""
    cutoff = -np.log(monitor.floor)
    for i in range(len(factors)):
        for j in range(i + 1):
            exponent = monitor.dephasing_rates[i, j] * charged_time
            factors[i, j] = factors[j, i] = np.exp(-exponent) if exponent < cutoff else 0


@compiled
def condition(
    state: Array, monitor: Monitor, amplitudes: Array, dephasing: Array, sums: Array
) -> tuple[float, float]:
    """ρ_ij ← K_i K_j D_ij ρ_ij in one pass, which also finds what K does to the energy.

    Returns that change in energy, and the mean of the force before and after.
    """
    sums[:] = 0
    plain, weighted, pull = sums[0], sums[1], sums[2]
    trace = 0.0
    for i in range(len(state)):
        row, factors, amplitude = state[i], dephasing[i], amplitudes[i]
        energy, force = monitor.energy[i], monitor.force[i]
        trace += row[i]
        for j in range(len(row)):
            old = row[j]
            measured = amplitude * amplitudes[j] * old
            row[j] = new = measured * factors[j]
            plain[j] += energy[j] * old
            weighted[j] += energy[j] * measured
            pull[j] += force[j] * (old + new)
    change, mean_force = 0.0, 0.0
    for j in range(len(state)):
        change += weighted[j] - plain[j] / trace
        mean_force += pull[j] / 2
    return change, mean_force


@kernel
def advance_trajectory(
    state: Array,
    charge: int,
    first_step: int,
    opening: FreeStep,
    free: FreeStep,
    basis: Basis,
    monitor: Monitor,
    rng: np.random.Generator,
    observables: Array,
    means: Array,
    accounts: Array,
) -> tuple[Array, Array]:
    """Take a step for each row of `means` and `accounts`. Return the jumps' times and channels."""
    scratch, sums = np.empty_like(state), np.empty((3, len(state)), state.dtype)
    amplitudes, energies = np.empty(len(state), state.dtype), 2.0 * np.arange(len(state))
    padded = np.zeros(3 * state.size, state.dtype)
    times, channels = [0.0 for _ in range(0)], [0 for _ in range(0)]
    for step in range(len(means)):
        start, known = (first_step + step) * monitor.dt, len(times)
        part_a = free if step else opening
        damp(state, part_a, padded)
        rotate(state, part_a, scratch)
        before = diagonal_mean(state, energies)
        to_position_basis(state, basis, scratch)

        site = draw_position(state, rng.random())
        sample_tunnelling(monitor, site, charge, start, rng, times, channels)
        if len(times) == known:
            for i in range(len(state)):
                amplitudes[i] = monitor.survival[charge, i]
            normalise_likelihood(state, amplitudes, monitor.floor)
            charged_time, jump_energy = charge * monitor.dt, 0.0
            dephasing = monitor.dephasing[charge]
        else:
            charged_time, jump_energy = follow_record(
                state, monitor, start, times[known:], channels[known:], amplitudes, sums[0]
            )
            johnson_factors(monitor, charged_time, scratch)
            charge, dephasing = 1 - channels[-1] % 2, scratch
        shift = -diagonal_mean(state, monitor.positions)
        change, force = condition(state, monitor, amplitudes, dephasing, sums)
        shift += diagonal_mean(state, monitor.positions)

        to_energy_basis(state, basis, scratch)
        np.dot(observables[charge], state.ravel(), means[step])
        row = accounts[step]
        row[0], row[1], row[2] = charge, before, diagonal_mean(state, energies)
        row[3], row[4], row[5] = charged_time, change - jump_energy, jump_energy
        row[6] = force * shift
    return np.array(times), np.array(channels)
