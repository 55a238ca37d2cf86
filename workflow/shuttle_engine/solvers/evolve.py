"""`evolve`: the master equation in time."""

from collections.abc import Mapping
from typing import Any

from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.lindblad.evidence import report, require_sized, without
from shuttle_engine.solvers.lindblad.evolution.solve import solve_evolution
from shuttle_engine.solvers.lindblad.transient_cutoff import fitting_transient
from shuttle_engine.solvers.results.base import keeps_doubts
from shuttle_engine.solvers.results.series import Evolution
from shuttle_engine.solvers.shared.levels import doubts


@keeps_doubts
def evolve(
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
    """Integrate the master equation for some cycles of the well.

    Args:
        model: the engine.
        cycles: how long; a multiple of 1/steps_per_cycle.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a ket or density matrix (Qobj or array), on the oscillator or on
            charge ⊗ oscillator, or the result of `steady_state`.
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name.
        steps_per_cycle: how often the result is sampled. It does not set the accuracy.
        tolerance: the error allowed in each mean, relative to it where it exceeds 1. For one of
            `observables`, its largest element over `levels` stands in for that 1.
        operators: matrices to use in place of the closed forms.

    Raises:
        ShuttleError: if an argument is wrong, or `tolerance` cannot be reached.

    Warns:
        CutoffWarning: if the state reaches the top levels, or the energy does not balance.

    Examples:
        >>> evolve(Model(gamma=2, levels=20), cycles=1, amplitude=-1.2).x[-1].round(5)
        np.float64(0.83972)
    """
    require_model(model)
    require_sized(model, observables=observables)
    options: dict[str, Any] = {"amplitude": amplitude, "initial": initial, "charge": charge}
    options |= {"steps_per_cycle": steps_per_cycle, "tolerance": tolerance, "operators": operators}
    if model.chooses_levels:
        result, signs = fitting_transient(model, cycles, **options), list[str]()
    else:
        result = solve_evolution(model, cycles, observables=observables, **options)
        signs = doubts(model, without(result.values, observables))
    report(model if charge is None else model.closed(), signs)
    return result
