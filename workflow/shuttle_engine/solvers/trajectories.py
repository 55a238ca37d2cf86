"""Mixed-state trajectories, conditioned on the tunnelling events alone."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.progress import solving
from shuttle_engine.solvers.results import Trajectories
from shuttle_engine.solvers.unravelling import Unravelling

MAX_RESULT_BYTES = 16e9


def trajectories(
    model: Model,
    count: int = 1,
    cycles: float = 100,
    seed: int = 0,
    *,
    first: int = 0,
    amplitude: float = 0.0,
    initial: Any = None,
    observables: Mapping[str, Any] | None = None,
    states_at: Iterable[float] | None = None,
    steps_per_cycle: int = 32,
    precision: str = "auto",
    operators: Operators | None = None,
) -> Trajectories:
    """Simulate `count` records of the tunnelling, and the state conditioned on each.

    Johnson noise and damping are not monitored, so the state is mixed, with a definite charge.

    Args:
        model: the engine.
        count: how many trajectories.
        cycles: how long; a multiple of 1/steps_per_cycle.
        seed: with the model and the index, it fixes a trajectory's random numbers.
        first: the index of the first trajectory. Trajectory k is the same in any call.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a ket or density matrix (Qobj or array), on the oscillator or on
            charge ⊗ oscillator. An uncertain charge is measured first.
        observables: more Hermitian operators by name.
        states_at: the times, in cycles, at which to keep the state, each rounded to the nearest
            step. By default, the end.
        steps_per_cycle: sets the time step and the sampling; the error falls as its square.
        precision: "single", "double", or "auto" for single wherever that is safe.
        operators: matrices to use in place of the closed forms.

    Examples:
        >>> trajectories(Model(gamma=4, levels=16), count=8, cycles=10, seed=1).x.shape
        (8, 321)
    """
    require_model(model)
    count, first = whole("count", count, 1, 10**7), whole("first", first, 0, 2**32)
    with solving("trajectories"):
        ensemble = Unravelling(
            model,
            cycles,
            seed,
            amplitude=amplitude,
            initial=initial,
            observables=observables,
            states_at=states_at,
            steps_per_cycle=steps_per_cycle,
            precision=precision,
            operators=operators,
        )
        size = count * (180 * len(ensemble.t) + 16 * len(ensemble.state_steps) * model.levels**2)
        if size > MAX_RESULT_BYTES:
            raise ShuttleError(
                f"count is {count}, which would take {size / 1e9:.0f} GB. Simulate fewer at a "
                "time, and pass first=... to continue the ensemble."
            )
        runs = list(ensemble.stream(range(first, first + count)))
    return replace(
        runs[0],
        values={name: np.concatenate([run[name] for run in runs]) for name in runs[0].values},
        indices=np.arange(first, first + count),
        record={key: np.concatenate([run.record[key] for run in runs]) for key in runs[0].record},
        states=np.concatenate([run.states for run in runs]),
    )
