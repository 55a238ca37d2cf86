"""The one route to a steady state, and the choice among the solvers."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from shuttle_engine.errors import CutoffWarning, ModelWarning, NoSteadyState, ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.cotunnelling import cotunnelling, strict_cotunnelling
from shuttle_engine.solvers.accuracy.tolerances import cutoff_error
from shuttle_engine.solvers.accuracy.validity import (
    is_practical,
    model_error,
    own_ratios,
    with_model_doubt,
)
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.results.steady import Steady
from shuttle_engine.solvers.table import DETERMINISTIC, SOLVERS

AFFORDABLE = 128  # levels of a density matrix; a solve with its cumulants then takes seconds
AFFORDABLE_FOR_A_DEVICE = {False: 64, True: 48}  # the same with detailed balance, by `has_wall`
AFFORDABLE_WITH_A_WALL = 600  # levels of the rate equation, whose matrices are then dense
NEGLIGIBLE = 3e-4  # among solvers whose equations are this good, the first of the table is taken
NARROW = 3e-3  # with less broadening than this, a sequential solver is kept for its cumulants
AS_GOOD = 2.5  # a second solver cross-checks a result if its own error is within this factor
MOST_TO_COMPARE = 100  # phonons, for the rate equation
COMPARED = (
    *("x", "charge", "phonons", "current", "fano", "conductance", "entropy_production"),
    *("heat_hot", "heat_cold", "heat_source", "heat_drain", "power_load"),
)


def _solved(model: Model, solver: str, request: Request) -> CheckedState:
    code = import_module(SOLVERS[solver].module("solver"))
    return with_model_doubt(code.solve(model, replace(request, solver=solver)), request)


def _least_error(model: Model, solver: str, steady: Steady | None) -> float:
    """A lower estimate of a solver's error, from a steady state that may be another solver's.

    Cotunnelling is measured against the current, so the terms that a solver leaves out count only
    once there is a steady state. For "rates" that state must be its own: between cold leads,
    another solver's current is no guide.
    """
    own = max(ratio.error for ratio in own_ratios(model, solver, steady))
    if steady is None or (solver == "rates" and steady.solver != solver):
        return own
    return model_error(model, solver, steady)


def choice_error(model: Model, solver: str, steady: Steady | None, request: Request) -> float:
    """The error by which "auto" ranks the solvers that may be within the tolerance.

    For a sequential solver it includes the effect of the level's width on each net flow, relative
    to that flow however small it is. An effect below `NARROW` is not counted.
    """
    error = _least_error(model, solver, steady)
    if SOLVERS[solver].sequential:
        broad = strict_cotunnelling(model, steady, request.conductance)
        duffing = model.duffing and model_error(model, solver, steady)
        error = max(error, broad * (broad > NARROW), duffing)
    return max(error, NEGLIGIBLE)


def _next_solver(model: Model, left: Iterable[str], steady: Steady | None, request: Request) -> str:
    """The solver to try next. Those that are expected to be slow come after all the others.

    In each group, those that may meet the tolerance come first, by `choice_error`. With detailed
    balance, a solver with dense matrices counts as slow until another has found the phonons.
    """

    def rank(solver: str) -> tuple[bool, bool, float, float]:
        least = max(_least_error(model, solver, steady), NEGLIGIBLE)
        slow = SOLVERS[solver].uses_levels and not is_practical(model, solver, steady)
        dense = not SOLVERS[solver].quick or (SOLVERS[solver].uses_levels and model.shape.has_wall)
        slow |= model.detailed_balance and dense and steady is None
        if least > request.allowed:
            return slow, True, least, 0
        return slow, False, choice_error(model, solver, steady, request), least

    return min(left, key=rank)


def _frugal(model: Model, request: Request) -> Request:
    """For a result that will be marked anyway, and so is not worth a long solve."""
    populations = 180 if model.shape.has_wall else 900
    return replace(request, most_levels=24, most_populations=populations, memory_share=1 / 12)


def _attempt(model: Model, solver: str, request: Request, hopeless: bool) -> CheckedState:
    """Run one solver, with limits on its cost.

    A solver with levels gets a cap on them, which is lower if it is `hopeless`. A solver with a
    grid first gets a small one, and more memory only if its equation turns out to hold.
    """
    if SOLVERS[solver].uses_levels:
        if model.shape.has_wall:
            request = replace(request, most_populations=AFFORDABLE_WITH_A_WALL)
        if model.detailed_balance:
            most = AFFORDABLE_FOR_A_DEVICE[model.shape.has_wall]
            request = replace(request, most_levels=most, waive=not request.wanted)
        return _solved(model, solver, _frugal(model, request) if hopeless else request)
    found = _solved(model, solver, _frugal(model, request))
    if found.fault and not found.doubt and SOLVERS[solver].sequential:
        return _solved(model, solver, request)
    return found


def _cross_checked(found: CheckedState, model: Model, request: Request) -> CheckedState:
    """Near the border of two solvers, solve with both: a small net flux magnifies their errors."""
    steady = found.steady
    if (own := model_error(model, found.solver, steady)) < 3 * NEGLIGIBLE:
        return found
    quick = [name for name, row in SOLVERS.items() if row.quick and name != found.solver]
    if model.shape.has_wall or steady.phonons > MOST_TO_COMPARE:
        quick = [name for name in quick if name != "rates"]  # it would take many seconds
    errors = {name: choice_error(model, name, steady, request) for name in quick}
    rival = min(errors, key=errors.__getitem__)
    if errors[rival] > AS_GOOD * own or not is_practical(model, rival, steady):
        return found
    try:
        other = _solved(model, rival, _frugal(model, request))
    except ShuttleError:
        return found
    values, theirs = steady.values, other.steady.values
    shared = (q for q in COMPARED if 0 < abs(values.get(q, 0) + 0 * theirs.get(q, 0)) < math.inf)
    gap, name = max(
        ((cutoff_error(model, q, values, theirs[q]), q) for q in shared), default=(0, "")
    )
    if other.fault or gap <= 2 * request.allowed:
        return found
    if not SOLVERS[found.solver].sequential and cotunnelling(model, other.steady).error > gap / 2:
        return found  # the rival's missing width accounts for the gap
    if not other.doubt and 1.5 * model_error(model, rival, other.steady) < own:
        return other
    return found.with_diagnostic(
        ModelWarning,
        f"The solvers {found.solver} and {rival} are about equally good here, but differ "
        f"by over {min(gap, 1):.0%} in {name}: neither of their limits is quite reached.",
    )


def _shortfall(found: CheckedState, request: Request) -> float:
    """The larger of the equation's error and the numerics'."""
    numerical = found.error if found.error > request.tolerance else 0.1 * bool(found.fault)
    return max(model_error(found.steady.model, found.solver, found.steady), numerical)


def _lacks(found: CheckedState, request: Request) -> bool:
    """Whether a quantity that is wanted is NaN, though another solver would give it."""
    wanted = (*request.wanted, *["fano"] * request.fano)
    return any(name in found.unchecked and math.isnan(found.steady[name]) for name in wanted)


def _best(model: Model, request: Request) -> CheckedState:
    """The first solver that holds and converges. Failing that, the one that comes nearest."""
    model.require_steady_state(leads_damp=True)
    model = replace(model, levels=AUTO)
    request = replace(request, most_levels=AFFORDABLE, advise=False)
    # Without detailed balance, the Lindblad equation is the model itself, and so goes first.
    left = [*dict.fromkeys(["quantum"] * (not model.detailed_balance) + [*DETERMINISTIC])]
    if request.matrix:
        with suppress(ShuttleError):
            return _solved(model, "quantum", request)
        left.remove("quantum")
    best: CheckedState | None = None
    shortfall, failures = math.inf, []
    while left:
        known = best.steady if best else None
        left.remove(solver := _next_solver(model, left, known, request))
        least = _least_error(model, solver, known)
        # Another solver's phonons tell the error only roughly, and a quick one is worth a try.
        worth = shortfall * (2 if SOLVERS[solver].quick else 0.5)
        if best and shortfall <= request.allowed:
            # The best one holds, and only lacks a quantity. That is not worth the largest grid.
            worth, request = request.allowed, replace(request, memory_share=1 / 4)
        if least == math.inf or least > max(worth, request.allowed):
            continue
        if best and SOLVERS[solver].uses_levels and not is_practical(model, solver, known):
            continue
        try:
            found = _attempt(model, solver, request, bool(best and least > request.allowed))
        except NoSteadyState:
            raise
        except ShuttleError as error:
            failures.append(f"{solver}: {error}")
            continue
        if not found.fault and found.error > request.tolerance:  # `quantum` aims at 1% alone
            found = found.with_diagnostic(
                CutoffWarning, f"The cutoff leaves an error of {found.error:.1g}."
            )
        error_of_both = _shortfall(found, request)
        if error_of_both <= request.allowed and not found.fault and not _lacks(found, request):
            return found if found.doubt else _cross_checked(found, model, request)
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
