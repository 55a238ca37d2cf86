"""Mixed-state trajectories, conditioned on the tunnelling events alone."""

from collections.abc import Iterable, Mapping
from typing import Any

from shuttle_engine.errors import whole
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.lindblad.evidence import report, require_sized
from shuttle_engine.solvers.lindblad.trajectories.unravelling import Unravelling
from shuttle_engine.solvers.lindblad.transient_cutoff import with_enough_levels
from shuttle_engine.solvers.results.base import keeps_doubts
from shuttle_engine.solvers.results.series import Trajectories, joined, require_room
from shuttle_engine.solvers.shared.levels import conditional_doubts
from shuttle_engine.solvers.shared.progress import solving


@keeps_doubts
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
    noise_seen: float = 0.0,
    workers: int = 1,
) -> Trajectories:
    """Simulate `count` records of the tunnelling, and the state conditioned on each.

    The damping is not monitored, and by default nor is the Johnson noise. So
    the state is mixed, with a definite charge.

    Args:
        model: the engine.
        count: how many trajectories.
        cycles: how long; a multiple of 1/steps_per_cycle.
        seed: with the model and the index, it fixes a trajectory's random numbers.
        first: the index of the first trajectory. Trajectory k is the same in any call.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a ket or density matrix (Qobj or array), on the oscillator or on
            charge ⊗ oscillator, or the result of `steady_state`. An uncertain charge is measured
            first.
        observables: more Hermitian operators by name.
        states_at: the times, in cycles, at which to keep the state, each rounded to the nearest
            step. By default, the end.
        steps_per_cycle: sets the time step and the sampling; the error falls as its square.
        precision: "single", "double", or "auto" for single wherever that is safe.
        operators: matrices to use in place of the closed forms.
        noise_seen: the share of the Johnson noise's power that the observer also records.
        workers: how many threads share the trajectories. It changes no result.

    Warns:
        CutoffWarning: if the states reach the top levels.

    Examples:
        >>> trajectories(Model(gamma=4, levels=16), count=8, cycles=10, seed=1).x.shape
        (8, 321)
    """
    require_model(model)
    count, first = whole("count", count, 1, 10**7), whole("first", first, 0, 2**32)
    workers = min(whole("workers", workers, 1, 1024), count)
    require_sized(model, observables=observables)
    model, initial = with_enough_levels(model, cycles, amplitude, initial, operators=operators)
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
            noise_seen=noise_seen,
        )
        require_room(
            count, 190 * len(ensemble.t) + 16 * len(ensemble.state_steps) * model.levels**2
        )
        indices = range(first, first + count)
        runs = ensemble.in_threads(indices, workers) if workers > 1 else [*ensemble.stream(indices)]
    result = joined(runs)
    report(model, conditional_doubts(result.top_population))
    return result
