"""What a record does to the state, in the eigenbasis of x, and the energy that this moves.

These functions find the change of the state, and not the new state. The change is small, and so is
its rounding: that is what lets a state near the ground run in single precision.
"""

from math import factorial

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.products import transpose
from shuttle_engine.solvers.lindblad.trajectories.kernels.sampling import Monitor
from shuttle_engine.solvers.shared.compilation import compiled

_EXPONENTIAL_SERIES = tuple(1 / factorial(power) for power in range(11, 0, -1))


@compiled
def normalise_likelihood(state: Array, amplitudes: Array, floor: float) -> None:
    """Scale K so that K ρ K has trace 1."""
    trace = 0.0
    for i in range(len(state)):
        trace += amplitudes[i] ** 2 * np.float64(state[i, i])
    scale = 1 / np.sqrt(trace)
    for i in range(len(state)):
        amplitude = amplitudes[i] * scale
        amplitudes[i] = 0 if amplitude < floor else amplitude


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
    peak = -np.inf
    for i in range(len(state)):
        peak = max(peak, log_likelihood[i])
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
    first: int,
    amplitudes: Array,
    columns: Array,
) -> tuple[float, float]:
    """Build K for the jumps from `first` on. Return the time spent charged and their energy."""
    log_likelihood = np.zeros(len(state))
    charge = channels[first] % 2
    clock, charged_time, jump_energy = start, 0.0, 0.0
    for event in range(first, len(times) + 1):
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
    """exp(-γτ(x_i - x_j)²/2) - 1, for a step that was charged for only part of its length.

    A call of exp would not vectorise. This is its series at 1/256 of the exponent, squared 8 times.
    """
    flat, rates = factors.ravel(), monitor.dephasing_rates.ravel()
    for e in range(len(flat)):
        exponent = rates[e] * charged_time
        y = (exponent if exponent < 48 else 48.0) / -256
        excess = 0.0
        for coefficient in _EXPONENTIAL_SERIES:
            excess = y * (coefficient + excess)
        for _ in range(8):
            excess *= 2 + excess
        flat[e] = excess


@compiled
def condition(
    state: Array, monitor: Monitor, amplitudes: Array, dephasing: Array, change: Array, sums: Array
) -> tuple[float, float, float]:
    """change_ij = (K_i K_j D_ij - 1) ρ_ij, in one pass that also does the bookkeeping.

    Returns what K does to the energy and to ⟨x⟩, and the mean of the force before and after.
    """
    sums[:] = 0
    plain, measured, pull, excess = sums[0], sums[1], sums[2], sums[3]
    for i in range(len(state)):
        excess[i] = amplitudes[i] - 1
    trace, shift = 0.0, 0.0
    for i in range(len(state)):
        row, factors, target, own = state[i], dephasing[i], change[i], excess[i]
        energy, force, amplitude = monitor.energy[i], monitor.force[i], amplitudes[i]
        for j in range(len(row)):
            old = row[j]
            by_measurement = (own + amplitude * excess[j]) * old
            target[j] = step = by_measurement + (old + by_measurement) * factors[j]
            plain[j] += energy[j] * old
            measured[j] += energy[j] * by_measurement
            pull[j] += force[j] * (old + old + step)
        trace += row[i]
        shift += monitor.positions[i] * target[i]
    energy_change, mean_force = 0.0, 0.0
    for j in range(len(state)):
        energy_change += measured[j] + plain[j] * (1 - 1 / trace)
        mean_force += pull[j] / 2
    return energy_change, shift, mean_force * monitor.force_scale


@compiled
def push(state: Array, monitor: Monitor, impulse: float, change: Array, scratch: Array) -> float:
    """Give `state` an impulse J, the phase exp(iJ(x_i - x_j)), and add what that does to `change`.

    Returns the work.
    """
    transpose(state, scratch)
    cosines, sines = np.empty(len(state)), np.empty(len(state))
    for i in range(len(state)):
        angle = impulse * monitor.positions[i]
        cosines[i], sines[i] = np.cos(angle), np.sin(angle)
    work = 0.0
    for i in range(len(state)):
        for j in range(len(state)):
            cosine = cosines[i] * cosines[j] + sines[i] * sines[j]
            sine = sines[i] * cosines[j] - cosines[i] * sines[j]
            step = (cosine - 1) * state[i, j] + sine * scratch[i, j]
            state[i, j] += step
            change[i, j] += step
            work += monitor.energy[i, j] * step
    return work
