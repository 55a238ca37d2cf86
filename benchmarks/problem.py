"""The problem that every solver is given, and our times and errors on it."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import qutip

from benchmarks.measure import best_times, timed
from shuttle_engine import Model, evolve, trajectories
from shuttle_engine.arrays import Array
from shuttle_engine.physics.export import qutip_operator
from shuttle_engine.physics.observables import master_observables
from shuttle_engine.physics.operators import half_harmonic
from shuttle_engine.solvers.lindblad.evolution.steps import split_steps
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.inputs import initial_state
from shuttle_engine.solvers.lindblad.splitting import sample_times

MODEL, AMPLITUDE = Model(gamma=4, levels=48), -1.2
CYCLES = 10  # of the master equation
TRIAL_CYCLES = 0.25
CLOSE = 1.5  # a method this near to the trial's winner is timed in full too, where it may win
NAMES = ("x", "p", "charge", "phonons", "power_quantum", "power_viscous")

_ALL = master_observables(MODEL, half_harmonic(MODEL.levels))
_BLOCKS = {name: _ALL[name] for name in NAMES}
OBSERVABLES = [qutip_operator(blocks) for blocks in _BLOCKS.values()]
START = qutip_operator(initial_state(MODEL.levels, None, AMPLITUDE).blocks)


class Timing(NamedTuple):
    """Seconds a cycle, and the largest error in a mean, relative where the mean exceeds 1."""

    seconds: float
    error: float
    settings: str = ""

    def __str__(self) -> str:
        time = f"{self.seconds:.3g} s" if self.seconds > 0.5 else f"{1e3 * self.seconds:.3g} ms"
        return f"{time} a cycle, error {self.error:.0e}" + self.settings


def times(cycles: float) -> Array:
    return sample_times(MODEL, cycles, 32)


def operators() -> tuple[qutip.Qobj, list[qutip.Qobj], list[qutip.Qobj]]:
    """The model for a general solver, which is spared the channels that are switched off."""
    hamiltonian, *groups = MODEL.to_qutip()
    monitored, unmonitored = ([op for op in group if op.full().any()] for group in groups)
    return hamiltonian, monitored, unmonitored


def error(means: Array, exact: Array) -> float:
    """Both have a row a quantity; `exact` may go on for longer."""
    exact = exact[:, : means.shape[1]]
    return float((abs(means.real - exact) / np.maximum(1, abs(exact))).max())


def our_means(tolerance: float) -> Array:
    result = evolve(MODEL, CYCLES, amplitude=AMPLITUDE, tolerance=tolerance)
    return np.array([result[name] for name in NAMES])


@cache
def exact_means() -> Array:
    """Ours at 1e-10. The peers' small errors against it vouch for it."""
    return our_means(1e-10)


def our_master_equation() -> Timing:
    solve = partial(our_means, 1e-6)
    return Timing(best_times(solve)[0] / CYCLES, error(solve(), exact_means()))


def our_trajectories() -> Timing:
    """The error is that of the ensemble's mean, which obeys the split master equation exactly."""
    (seconds,) = best_times(partial(trajectories, MODEL, 4, 250, amplitude=AMPLITUDE))
    start = initial_state(MODEL.levels, None, AMPLITUDE).blocks
    means, _ = split_steps(
        Generator.of(MODEL, None, None), start, times(CYCLES), 1, _BLOCKS.values()
    )
    return Timing(seconds / 1000, error(means.T, exact_means()))


def best_timing(
    solve: Callable[[str, float, float], Array],
    methods: Iterable[str],
    exact: Array,
    allowed: float,
    cycles: float,
    tolerances: Iterable[float] = tuple(10.0 ** -np.arange(3, 10)),
) -> Timing:
    """Time `solve(method, rtol, cycles)` with the fastest settings that are accurate enough.

    Whatever is timed has run once before, so that compiling does not count.
    """
    finalists = []
    for method in methods:
        for rtol in tolerances:
            if error(solve(method, rtol, TRIAL_CYCLES), exact) <= allowed:
                seconds, _ = timed(partial(solve, method, rtol, TRIAL_CYCLES))
                finalists.append((seconds, method, rtol))
                break
    runs = [
        (*timed(partial(solve, method, rtol, cycles)), f" ({method}, rtol {rtol:.0e})")
        for seconds, method, rtol in finalists * 2
        if seconds <= CLOSE * min(finalists)[0]
    ]
    seconds, means, settings = min(runs, key=lambda run: run[0])
    return Timing(seconds / cycles, error(means, exact), settings)
