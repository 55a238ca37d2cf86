"""Steps of one trajectory, and their ledger."""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.free import (
    Basis,
    add,
    copy,
    damp,
    padded_copy,
    rotate,
    sandwich,
    workspace,
)
from shuttle_engine.solvers.lindblad.splitting import FreeStep
from shuttle_engine.solvers.lindblad.trajectories.kernels.conditioning import (
    condition,
    follow_record,
    johnson_factors,
    normalise_likelihood,
    push,
)
from shuttle_engine.solvers.lindblad.trajectories.kernels.quiet import Quiet, is_quiet, pass_quietly
from shuttle_engine.solvers.lindblad.trajectories.kernels.sampling import (
    Monitor,
    draw_position,
    sample_tunnelling,
)
from shuttle_engine.solvers.shared.compilation import compiled, kernel


class Accounts(NamedTuple):
    """The charge and the energy exchanges of each step. Every entry starts at zero."""

    charge: Array  # at the end of the step
    charged_time: Array
    phonons_before: Array  # before part B
    phonons_after: Array
    measurement: Array  # the energy that the waits revealed
    jumps: Array  # the energy that the jumps revealed or gave
    field: Array  # the field's work
    noise: Array  # the work of the recorded part of the Johnson noise
    kick_work: Array  # the force times the shift of ⟨x⟩ in part B


class Rows(NamedTuple):
    """Observables, for each charge or for both. Those near the diagonal are cheaper to read."""

    dense: Array  # (charge, observable, element)
    places: Array  # the elements that any of the others needs
    sparse: Array  # (charge, observable, place)


@compiled
def measure(rows: Rows, charge: int, flat: Array, means: Array) -> None:
    """Fill `means` with the dense observables, and then the sparse ones."""
    dense, sparse = rows.dense[charge % len(rows.dense)], rows.sparse[charge % len(rows.sparse)]
    np.dot(dense, flat, means[: len(dense)])
    for k in range(len(sparse)):
        total = 0.0
        for place in range(len(rows.places)):
            total += sparse[k, place] * flat[rows.places[place]]
        means[len(dense) + k] = total


@compiled
def phonons(state: Array) -> float:
    total = 0.0
    for m in range(len(state)):
        total += m * np.float64(state[m, m])
    return total


@kernel
def advance_trajectory(
    held: Array,
    first_step: int,
    last_step: int,
    opening: tuple[FreeStep, FreeStep],
    free: tuple[FreeStep, FreeStep],
    basis: Basis,
    monitor: Monitor,
    quiet: Quiet,
    spacing: float,
    rng: np.random.Generator,
    observables: Rows,
    means: Array,
    accounts: Accounts,
) -> tuple[Array, Array]:
    """Take the state `held` at `first_step` on to `last_step`, and fill those rows of `means`.

    Returns the times and channels of the jumps.
    """
    padded, state = padded_copy(held)
    moved, change, scratch = workspace(held), workspace(held), workspace(held)
    amplitudes, sums = np.empty(len(held), held.dtype), np.empty((4, len(held)), held.dtype)
    times, channels = [0.0 for _ in range(0)], [0 for _ in range(0)]
    charge = int(accounts.charge[first_step])
    for row in range(first_step + 1, last_step + 1):
        part_a = free[charge] if row > 1 else opening[charge]
        damp(padded, part_a, scratch)
        rotate(scratch, part_a, state)
        before, charged_time = phonons(state), charge * monitor.dt

        uniform = rng.random()
        wait = rng.standard_exponential()
        if is_quiet(state, quiet, charge, uniform, wait):
            shift, force = pass_quietly(state, quiet, charge, moved, scratch)
            force *= monitor.force_scale
            revealed = spacing * (phonons(state) - before)
        else:
            sandwich(basis.transposed, state, basis.vectors, scratch, moved)
            start, known = (row - 1) * monitor.dt, len(times)
            site = draw_position(moved, uniform)
            sample_tunnelling(monitor, site, charge, start, wait, rng, times, channels)
            if len(times) == known:
                copy(monitor.survival[charge], amplitudes)
                normalise_likelihood(moved, amplitudes, monitor.floor)
                dephasing = monitor.dephasing[charge]
            else:
                charged_time, accounts.jumps[row] = follow_record(
                    moved, monitor, start, times, channels, known, amplitudes, sums[0]
                )
                johnson_factors(monitor, charged_time, scratch)
                charge, dephasing = 1 - channels[-1] % 2, scratch
            revealed, shift, force = condition(moved, monitor, amplitudes, dephasing, change, sums)
            if (monitor.field or monitor.seen_noise) and charged_time:
                add(change, moved)
            if monitor.seen_noise and charged_time:
                impulse = np.sqrt(monitor.seen_noise * charged_time) * rng.standard_normal()
                accounts.noise[row] = push(moved, monitor, impulse, change, scratch)
            if monitor.field and charged_time:
                impulse = monitor.field * charged_time
                accounts.field[row] = push(moved, monitor, impulse, change, scratch)
            sandwich(basis.vectors, change, basis.transposed, scratch, change)
            add(change, state)

        measure(observables, charge, state.ravel(), means[row])
        accounts.charge[row], accounts.charged_time[row] = charge, charged_time
        accounts.phonons_before[row], accounts.phonons_after[row] = before, phonons(state)
        accounts.measurement[row] = revealed - accounts.jumps[row]
        accounts.kick_work[row] = force * shift
    copy(state, held)
    return np.array(times), np.array(channels)
