"""The solver "quantum". This imports no Numba, so editing a kernel reruns no steady state."""

from dataclasses import replace
from typing import Any

from shuttle_engine.errors import CutoffWarning
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE, unchecked
from shuttle_engine.solvers.accuracy.validity import with_model_doubt
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.lindblad.cutoff import (
    MARGIN,
    cutoff_faults,
    enough_levels,
    other_cutoff,
    quantum_state,
)
from shuttle_engine.solvers.lindblad.evidence import (
    cutoff_advice,
    require_sized,
    steady_doubts,
    without,
)
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.levels import CutoffPair


def _advice(pair: CutoffPair, charge: int | None) -> str:
    """Why the steady state has not converged and what to do, or nothing."""
    found, model = cutoff_faults(pair, charge), pair.steady.model
    if found and not cutoff_faults(pair.waiving(MARGIN * TOLERANCE), charge):
        return (
            f"at {model.levels} levels, {found[0]}, which it approaches only as 1/levels. "
            "The other quantities have converged. If you need this one, set levels higher."
        )
    return cutoff_advice(model, found)


def solve(model: Model, request: Request) -> CheckedState:
    options = {"fano": request.fano, "conductance": request.conductance, **request.options}
    charge, observables = options.get("charge"), options.get("observables")
    require_sized(model, observables=observables)
    if model.chooses_levels:
        pair = enough_levels(model, most=request.most_levels, waive=request.waive, **options)
    elif request.second_cutoff:
        other = replace(model, levels=other_cutoff(model.size))
        pair = CutoffPair(quantum_state(model, **options), quantum_state(other, **options))
        pair = pair.waiving(MARGIN * TOLERANCE) if request.waive else pair
    else:
        steady = quantum_state(model, **options)
        signs = steady_doubts(model, without(steady.values, observables), charge)
        found = CheckedState(steady, unchecked=unchecked(model))
        return found.with_diagnostic(CutoffWarning, cutoff_advice(model, signs))
    left_out = unchecked(model) + pair.waived
    found = CheckedState(pair.steady, (), pair.truncation_error(), left_out, pair)
    return found.with_diagnostic(CutoffWarning, _advice(pair, charge))


def lindblad_state(model: Model, fano: bool = True, **options: Any) -> SteadyState:
    """`steady_state`, for a job that must not depend on the code of the other solvers."""
    request = Request("quantum", fano=fano, second_cutoff=False, options=options)
    return with_model_doubt(solve(model, request), request).reported()
