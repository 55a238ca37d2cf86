"""`steady_state`."""

from collections.abc import Mapping
from typing import Any

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.verdict import Request
from shuttle_engine.solvers.table import DETERMINISTIC


def steady_state(
    model: Model,
    solver: str = "quantum",
    *,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    fano: bool = True,
    operators: Operators | None = None,
) -> Any:
    """The means, fluxes and cumulants of the steady state.

    The result keeps each warning in its `note`, and then is not `converged` or not `valid`.
    The charge and the current keep their relative accuracy however small they are. A ratio whose
    denominator is zero is NaN: `fano` with no current, `efficiency` with no supply, and the two
    uncertainty products with no flow.

    Args:
        model: the engine.
        solver: "quantum" for the Lindblad equation, which gives a `SteadyState`; "phase_space" for
            warm leads, a `PhaseSpaceState`; "rates" for slow tunnelling, a `RateState`;
            "broadened" for a level of any width, a `BroadenedState`; or "auto" for whichever
            holds, at the levels that it needs. The result's `solver` says which. Only the first
            takes `charge`, `observables` and `operators`.
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name, on the oscillator or charge ⊗ oscillator.
        fano: also find `fano`, `third_cumulant`, `power_load_noise` and the uncertainty products,
            with up to three more solves.
        operators: matrices to use in place of the closed forms.

    Raises:
        ShuttleError: if there is no unique steady state, or it cannot be found to 1e-6, or
            `levels` is "auto" and no cutoff is enough.

    Warns:
        ModelWarning: if the solver's equation may be off by more than 1% for this model.
        ShuttleWarning: if no grid resolves the state.
        CutoffWarning: if the state reaches the top levels, the energy does not balance, or the
            classical motion has a second state beyond the cutoff. With "auto" and a wall, if
            `third_cumulant` alone would need more than 128 levels.

    Examples:
        >>> round(steady_state(Model(gamma=0.2), charge=1).phonons, 2)  # γ/4κ
        1.0
    """
    require_model(model)
    if not isinstance(solver, str) or solver not in (*DETERMINISTIC, AUTO):
        raise ShuttleError(
            f"solver is {solver!r}; choose from {', '.join(DETERMINISTIC)}, auto. To sample, use "
            "classical_steady_state."
        )
    given = {"charge": charge, "observables": observables, "operators": operators}
    options = {name: value for name, value in given.items() if value is not None}
    if options and solver != "quantum":
        raise ShuttleError(f'{min(options)} is given, but only the solver "quantum" takes it.')
    request = Request(solver, fano=fano, second_cutoff=solver != "quantum", options=options)
    return solve_and_check(model, request).reported()
