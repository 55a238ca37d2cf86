"""Whether a solver's equation holds for a model, however well it is solved."""

import math
from importlib import import_module
from typing import Any

from shuttle_engine.errors import ModelWarning, warn
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy import approximations
from shuttle_engine.solvers.accuracy.approximations import Ratio
from shuttle_engine.solvers.accuracy.cotunnelling import cotunnelling
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.solvers.results.steady import Steady
from shuttle_engine.solvers.table import DETERMINISTIC, SOLVERS

SURE = 0.5  # of the tolerance: a solver is advised only if its estimate is this low


def own_ratios(model: Parameters, solver: str, steady: Steady | None = None) -> list[Ratio]:
    """The small parameters of this solver alone: from its result, or else estimated."""
    return import_module(SOLVERS[solver].module("limits")).small_parameters(model, steady)


def ratios(
    model: Parameters, solver: str, steady: Steady | None = None, in_time: bool = False
) -> list[Ratio]:
    """Those, and the terms of the model that it leaves out."""
    found, row = own_ratios(model, solver, steady), SOLVERS[solver]
    if row.sequential:
        found.append(cotunnelling(model, steady))
    if model.duffing and not row.takes_duffing:
        found.append(approximations.quartic_term(model, steady, in_time))
    return found


def model_error(model: Parameters, solver: str, steady: Steady | None = None) -> float:
    return float(max(ratio.error for ratio in ratios(model, solver, steady)))


def is_practical(model: Parameters, solver: str, steady: Steady | None = None) -> bool:
    """Whether the solver is likely to resolve this state within seconds."""
    check = getattr(import_module(SOLVERS[solver].module("limits")), "is_practical", None)
    return check is None or check(model, steady)


def better_solver(
    model: Parameters, solver: str, steady: Steady | None = None, tolerance: float = TOLERANCE
) -> str:
    """A sentence that names another solver which should hold here, or nothing."""
    others = (each for each in DETERMINISTIC if each != solver)
    errors = {s: model_error(model, s, steady) for s in others if is_practical(model, s, steady)}
    if min(errors.values(), default=math.inf) > SURE * tolerance:
        return ""
    best = min(errors, key=lambda each: max(errors[each], SURE * tolerance / 4))
    return f'The solver "{best}" should hold here, for the steady state.'


def in_words(ratio: Ratio) -> str:
    size = f"about {100 * ratio.error:.2g}%" if ratio.error < 0.5 else "their own size or more"
    return (
        f"{ratio.meaning} is {ratio.value:.3g} ({ratio.name}). {ratio.flaw}: the results may be "
        f"off by {size}."
    )


def model_doubt(
    model: Parameters,
    solver: str,
    steady: Steady | None = None,
    tolerance: float = TOLERANCE,
    advise: bool = True,
    in_time: bool = False,
) -> str:
    """Why the solver's equation does not hold to the tolerance, and what would; or nothing.

    Of its own approximations only the worst is named. Each term that it leaves out is named too.
    """
    found, own = ratios(model, solver, steady, in_time), len(own_ratios(model, solver, steady))
    named = [max(found[:own], key=lambda ratio: ratio.error), *found[own:]]
    named = sorted((each for each in named if each.error > tolerance), key=lambda r: -r.error)
    doubts = [*map(in_words, named)]
    if named:
        other = better_solver(model, solver, steady, tolerance) if advise else ""
        doubts.append(other or "No other solver is sure to hold here.")
    far = approximations.reach(model, steady.phonons) if steady is not None else 0
    if model.detailed_balance and far > 1:
        strikes = (
            f"The island's amplitude is {far:.3g} times its distance to a lead "
            "(amplitude_inside_gap). It would strike the lead, which the model leaves out."
        )
        doubts = [strikes, *doubts[:-1]]  # no other solver has that either
    return " ".join(doubts)


def warn_of_the_model(
    model: Parameters, solver: str, steady: Steady | None = None, in_time: bool = True
) -> None:
    if doubt := model_doubt(model, solver, steady, in_time=in_time and solver != "rates"):
        warn(doubt, ModelWarning)


def with_model_doubt(found: CheckedState, request: Request) -> CheckedState:
    """Add the verdict on the equation to a solver's verdict on its numerics."""
    model = found.steady.model
    if request.options.get("charge") is not None:
        model = model.closed()
    doubt = model_doubt(model, found.solver, found.steady, request.allowed, request.advise)
    return found.with_diagnostic(ModelWarning, doubt)


def holds_for(result: Result[Any]) -> bool:
    """Whether the equation holds for a result that was stored without that verdict."""
    steady = result if isinstance(result, Steady) else None
    solver = steady.solver if steady is not None else vars(result).get("solver", result._solver)
    return not model_doubt(result.model, solver, steady)
