"""The Lindblad steady state with its warnings, and `current_noise`. Neither needs a kernel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.errors import CutoffWarning, warn
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.lindblad.cutoff import enough_levels, in_steady_state, quantum_state
from shuttle_engine.solvers.lindblad.evidence import (
    cutoff_advice,
    require_sized,
    steady_doubts,
    without,
)
from shuttle_engine.solvers.lindblad.steady.noise import drain_spectrum
from shuttle_engine.solvers.results.steady import SteadyState


def lindblad_state(
    model: Model, observables: Mapping[str, Any] | None = None, **options: Any
) -> SteadyState:
    """See `steady_state` for the arguments."""
    require_sized(model, observables=observables)
    if model.chooses_levels:
        rung = enough_levels(model, **options)
        steady, advice = rung.steady, rung.advice()
    else:
        steady = quantum_state(model, observables=observables, **options)
        found = steady_doubts(model, without(steady.values, observables), options.get("charge"))
        advice = cutoff_advice(model, found) if found else ""
    warn_of_the_model(model if options.get("charge") is None else model.closed(), "quantum", steady)
    if advice:
        warn(advice, CutoffWarning)
    return replace(steady, note=advice)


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
