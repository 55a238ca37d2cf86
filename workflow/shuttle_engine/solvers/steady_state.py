"""`steady_state` and `current_noise`."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.errors import CutoffWarning, warn
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.accuracy.cutoff import enough_levels, in_steady_state
from shuttle_engine.solvers.accuracy.evidence import report, require_sized, steady_doubts, without
from shuttle_engine.solvers.results import SteadyState
from shuttle_engine.solvers.steady.noise import drain_spectrum
from shuttle_engine.solvers.steady.solve import solve_steady


def steady_state(
    model: Model,
    *,
    charge: int | None = None,
    observables: Mapping[str, Any] | None = None,
    fano: bool = True,
    operators: Operators | None = None,
) -> SteadyState:
    """Solve dρ/dt = 0, and check the error, the trace and positivity.

    The charge and the current keep their relative accuracy however small they are. A ratio whose
    denominator is zero is NaN: `fano` with no current, `efficiency` with no supply, and the two
    uncertainty products with no flow.

    Args:
        model: the engine.
        charge: 0 or 1 shuts the leads and holds the charge there.
        observables: more Hermitian operators by name, on the oscillator or charge ⊗ oscillator.
        fano: also find `fano`, `third_cumulant`, `power_load_noise` and the uncertainty products,
            with up to three more solves.
        operators: matrices to use in place of the closed forms.

    Raises:
        ShuttleError: if there is no unique steady state, or it cannot be found to 1e-6, or
            `levels` is "auto" and no cutoff is enough.

    Warns:
        CutoffWarning: if the state reaches the top levels, the energy does not balance, or the
            classical motion has a second state beyond the cutoff. With "auto" and a wall, if
            `third_cumulant` alone would need more than 128 levels.

    Examples:
        >>> round(steady_state(Model(gamma=0.2), charge=1).phonons, 2)  # γ/4κ
        1.0
    """
    require_model(model)
    require_sized(model, observables=observables)
    if model.chooses_levels:
        rung = enough_levels(model, charge=charge, fano=fano, operators=operators)
        if advice := rung.advice():
            warn(advice, CutoffWarning)
        return rung.steady
    result = solve_steady(
        model, charge=charge, observables=observables, fano=fano, operators=operators
    )
    report(model, steady_doubts(model, without(result.values, observables), charge))
    return result


def current_noise(model: Model, omegas: ArrayLike, *, operators: Operators | None = None) -> Array:
    """The spectrum S(ω) = ∫ exp(iωt) ⟨δI(t) δI(0)⟩ dt of the net current into the drain.

    A Poisson current has S = |I|, so S(0)/|I| is the Fano factor.

    Args:
        model: the engine.
        omegas: the angular frequencies.
        operators: matrices to use in place of the closed forms.
    """
    require_model(model)
    frequencies = real_list("omegas", omegas, "frequencies")
    return in_steady_state(
        model, lambda generator, state: drain_spectrum(generator, state, frequencies), operators
    )
