"""How far the means of trajectories are from exact, found without any statistical noise."""

import math
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import number
from shuttle_engine.physics.gain import classical_states
from shuttle_engine.physics.jumps import steepness
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import master_observables
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.accuracy.tolerances import relative
from shuttle_engine.solvers.lindblad.evolution.steps import split_steps
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.splitting import sample_times
from shuttle_engine.solvers.lindblad.steady.modes import nearest_eigenvalues
from shuttle_engine.solvers.lindblad.trajectories.unravelling import Unravelling, choose_precision
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.progress import solving

QUANTITIES = ("x", "charge", "phonons", "power_viscous", "power_quantum")
MOST_CYCLES = 200
ROUNDING_CYCLES = 60


def time_step_bias(
    model: Model, steady: Array, steps_per_cycle: int, operators: Operators | None = None
) -> tuple[Array, Array]:
    """The steady QUANTITIES, and how far plain split steps drift from them.

    Trajectories sample part B exactly, so their mean obeys the split master equation.
    """
    with solving("time-step error"):
        generator = Generator.of(model, operators, None)
        observables = master_observables(model, generator.operators)
        friction = model.friction(np.trace(steady[1]).real)
        cycles = min(math.ceil(5 / (friction * model.cycle)), MOST_CYCLES)
        t = sample_times(model, cycles, steps_per_cycle)
        means, _ = split_steps(generator, steady, t, 1, [observables[q] for q in QUANTITIES])
    # The drift saturates at the damping rate, which gives what is still to come.
    return means[0], (means[-1] - means[0]) / -math.expm1(-friction * t[-1])


def time_step_error(model: Model, steady: Array, steps_per_cycle: int) -> float:
    """The largest of those drifts, relative."""
    exact, bias = time_step_bias(model, steady, steps_per_cycle)
    return float(relative(bias, exact).max())


def rounding_error(
    model: Model,
    seed: int,
    steps_per_cycle: int,
    precision: str,
    operators: Operators | None = None,
    noise_seen: float = 0.0,
) -> Array:
    """The mean shift of the QUANTITIES between one trajectory and its twin in double precision."""
    if choose_precision(model, steps_per_cycle, precision, noise_seen) == "double":
        return np.zeros(len(QUANTITIES))
    shared: dict[str, Any] = {"steps_per_cycle": steps_per_cycle, "noise_seen": noise_seen}
    with solving("rounding error"):
        (single,), (double,) = (
            Unravelling(
                model, ROUNDING_CYCLES, seed, precision=each, operators=operators, **shared
            ).stream(range(1))
            for each in ("single", "double")
        )
    # Rarely, rounding tips a draw, and the twins are different trajectories from then on.
    parting = np.setxor1d(single.record["t"], double.record["t"]).min(initial=np.inf)
    together = single.t < parting
    return np.array([(single[q] - double[q])[0, together].mean() for q in QUANTITIES])


def slowest_rate(steady: SteadyState) -> float:
    """The rate at which a trajectory forgets its start.

    Without a field that is about the damping, or the tunnelling if that is slower. A field can undo
    the damping, or make two states that rarely switch, so there it takes the slowest eigenvalue.
    """
    model = steady.model
    rate = min(model.friction(steady.charge), steady.coupling_source + steady.coupling_drain)
    if not model.field:
        return rate
    with solving("slowest mode"):
        (slowest,) = nearest_eigenvalues(Generator.of(model, None, None), steady.state, 1, 0)
    return min(rate, -slowest.real)


def classical_steps(model: Model, tolerance: float) -> int:
    """The steps a cycle that keep the sampling solvers' bias well below their tolerance.

    A step holds the position still, so the rates must not change much from one to the next.
    """
    tolerance = number("tolerance", tolerance, 1e-6, 1)
    amplitude = math.sqrt(2 * model.spacing * max(classical_states(model).stable, default=0))
    per_time = max(0.5, amplitude * steepness(model) / 4) / math.sqrt(min(tolerance, 0.01))
    return min(max(32, math.ceil(per_time * model.cycle)), 1024)
