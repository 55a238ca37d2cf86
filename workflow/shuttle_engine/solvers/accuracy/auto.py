"""The one route to a steady state, and the choice among the solvers."""

import math
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from shuttle_engine.errors import CutoffWarning, ModelWarning, ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.tolerances import cutoff_error
from shuttle_engine.solvers.accuracy.validity import (
    model_error,
    with_model_doubt,
)
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.table import DETERMINISTIC, SOLVERS

AFFORDABLE = 128  # levels of a density matrix; a solve with its cumulants then takes seconds
NEGLIGIBLE = 3e-4  # among solvers whose equations are this good, the quicker one goes first
RIVALS = {"phase_space": "rates", "rates": "phase_space"}
AS_GOOD = 2.5  # a rival whose error is within this factor may be taken at the next point of a sweep
MOST_TO_COMPARE = 100  # phonons
COMPARED = (
    *("x", "charge", "phonons", "current", "fano", "conductance", "entropy_production"),
    *("heat_hot", "heat_cold", "heat_source", "heat_drain", "power_load"),
)


def _solved(model: Model, solver: str, request: Request) -> CheckedState:
    code = import_module(SOLVERS[solver].module("solver"))
    return with_model_doubt(code.solve(model, replace(request, solver=solver)), request)


def _equation_error(found: CheckedState) -> float:
    return model_error(found.steady.model, found.solver, found.steady)


def _candidates(model: Model) -> dict[str, float]:
    """The solvers that may be tried, in order, each with the error expected of its equation."""
    order = DETERMINISTIC
    if not model.detailed_balance:  # the Lindblad equation is then the model itself
        order = ("quantum", *order)
    errors = {solver: model_error(model, solver) for solver in order}
    return dict(sorted(errors.items(), key=lambda pair: max(pair[1], NEGLIGIBLE)))


def _cross_checked(
    found: CheckedState, model: Model, request: Request, allowed: float
) -> CheckedState:
    """Near the border of two solvers, solve with both: a small net flux magnifies their errors."""
    rival, own = RIVALS.get(found.solver), _equation_error(found)
    if not rival or own < NEGLIGIBLE or model_error(model, rival, found.steady) > AS_GOOD * own:
        return found
    if model.shape.has_wall or found.steady.phonons > MOST_TO_COMPARE:
        return found  # the rate equation would take many seconds
    try:
        other = _solved(model, rival, request)
    except ShuttleError:
        return found
    values = found.steady.values
    shared = (name for name in COMPARED if 0 < abs(values.get(name, 0)) < math.inf)
    gaps = ((cutoff_error(model, q, values, other.steady[q]), q) for q in shared)
    gap, name = max(gaps, default=(0, ""))
    if other.fault or gap <= 2 * allowed:
        return found
    return found.with_diagnostic(
        ModelWarning,
        f"The solvers {found.solver} and {rival} are about equally good here, but differ "
        f"by over {min(gap, 1):.0%} in {name}: neither of their limits is quite reached.",
    )


def _best(model: Model, request: Request) -> CheckedState:
    """The first solver that holds and converges. Failing that, the one that comes nearest."""
    model.require_steady_state(leads_damp=True)
    model, request = replace(model, levels=AUTO), replace(request, most_levels=AFFORDABLE)
    allowed, failures = request.allowed, []
    best, shortfall = None, math.inf
    candidates = _candidates(model)
    if request.matrix:
        with suppress(ShuttleError):
            return _solved(model, "quantum", request)
        del candidates["quantum"]
    for solver, expected in candidates.items():
        # The error of the phase-space solver is known only once it has found the phonons.
        if best and expected >= shortfall and solver != "phase_space":
            continue
        try:
            found = _solved(model, solver, request)
        except ShuttleError as error:
            failures.append(f"{solver}: {error}")
            continue
        if not found.fault and found.error > request.tolerance:  # `quantum` aims at 1% alone
            found = found.with_diagnostic(
                CutoffWarning, f"The cutoff leaves an error of {found.error:.1g}."
            )
        numerical = found.error if found.error > request.tolerance else 0.1 * bool(found.fault)
        error_of_both = max(_equation_error(found), numerical)
        if error_of_both <= allowed and not found.fault:
            return found if found.doubt else _cross_checked(found, model, request, allowed)
        if error_of_both < shortfall or not best:
            best, shortfall = found, error_of_both
    if best is None:
        raise ShuttleError(f"No solver finds this steady state. {' '.join(failures)}")
    return best


def solve_and_check(model: Model, request: Request) -> CheckedState:
    """By the solver that the request names, or by "auto", which also chooses the levels."""
    if request.solver == AUTO:
        return replace(_best(model, request), by_auto=True)
    return _solved(model, request.solver, request)
