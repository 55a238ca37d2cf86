"""How far the means of trajectories are from exact, found without any statistical noise."""

import math

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import master_observables
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.generator import Generator
from shuttle_engine.solvers.master_equation import split_steps
from shuttle_engine.solvers.progress import solving
from shuttle_engine.solvers.splitting import sample_times
from shuttle_engine.solvers.trajectories import trajectories
from shuttle_engine.solvers.unravelling import choose_precision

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
        cycles = min(math.ceil(5 / (model.damping * model.cycle)), MOST_CYCLES)
        t = sample_times(model, cycles, steps_per_cycle)
        means, _ = split_steps(generator, steady, t, 1, [observables[q] for q in QUANTITIES])
    # The drift saturates at the damping rate, which gives what is still to come.
    return means[0], (means[-1] - means[0]) / -math.expm1(-model.damping * t[-1])


def rounding_error(
    model: Model,
    seed: int,
    steps_per_cycle: int,
    precision: str,
    operators: Operators | None = None,
) -> Array:
    """The mean shift of the QUANTITIES between one trajectory and its twin in double precision."""
    if choose_precision(model, steps_per_cycle, precision) == "double":
        return np.zeros(len(QUANTITIES))
    single, double = (
        trajectories(
            model,
            cycles=ROUNDING_CYCLES,
            seed=seed,
            steps_per_cycle=steps_per_cycle,
            precision=each,
            operators=operators,
        )
        for each in ("single", "double")
    )
    # Rarely, rounding tips a draw, and the twins are different trajectories from then on.
    parting = np.setxor1d(single.record["t"], double.record["t"]).min(initial=np.inf)
    together = single.t < parting
    return np.array([(single[q] - double[q])[0, together].mean() for q in QUANTITIES])
