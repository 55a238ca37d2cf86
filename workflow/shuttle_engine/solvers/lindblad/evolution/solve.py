"""The master equation in time, at a given cutoff. See `evolve` for the arguments."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import master_observables
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.thermodynamics import FLUXES, heat_fluxes
from shuttle_engine.solvers.lindblad.evolution.extrapolation import extrapolate, refinements
from shuttle_engine.solvers.lindblad.evolution.steps import split_steps
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.inputs import initial_state, user_observables
from shuttle_engine.solvers.lindblad.splitting import sample_times
from shuttle_engine.solvers.results.series import Evolution
from shuttle_engine.solvers.shared.progress import solving


def solve_evolution(
    model: Model,
    cycles: float = 30,
    *,
    amplitude: float = 0.0,
    initial: Any = None,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    steps_per_cycle: int = 32,
    tolerance: float = 1e-6,
    operators: Operators | None = None,
) -> Evolution:
    t = sample_times(model, cycles, steps_per_cycle)
    tolerance = number("tolerance", tolerance, 1e-11, 1)
    with solving("master equation"):
        generator = Generator.of(model, operators, charge)
        start = initial_state(model.levels, initial, amplitude, generator.charges[0])
        if abs(start.blocks - generator.embed(generator.select(start.blocks))).max() > 1e-9:
            raise ShuttleError(f"charge is {charge}, but initial has weight on the other charge.")
        built_in = master_observables(generator.model, generator.operators)
        reserved = Evolution.reserved(*built_in, *FLUXES)
        own = user_observables(observables, model.levels, reserved, start)
        units = [1.0] * len(built_in) + [abs(op).max() / model.levels or 1 for op in own.values()]
        measured = [*built_in.values(), *own.values()]
        best, state, error = extrapolate(
            lambda substeps: split_steps(generator, start.blocks, t, substeps, measured),
            refinements(model.levels, int(steps_per_cycle), tolerance),
            np.array(units),
            tolerance,
        )
    series = np.ascontiguousarray(best.T)
    means = dict(zip(built_in, series, strict=False))
    means |= heat_fluxes(generator.model, means) | dict(
        zip(own, series[len(built_in) :], strict=True)
    )
    return Evolution(model, means, t, state, error, start.coherent, _observables=tuple(own))
