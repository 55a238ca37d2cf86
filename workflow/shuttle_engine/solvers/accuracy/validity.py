"""Whether a solver's equation holds for a model, however well it is solved."""

from importlib import import_module
from typing import Any

from shuttle_engine.errors import ModelWarning, warn
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy import approximations
from shuttle_engine.solvers.accuracy.approximations import Ratio
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.solvers.results.steady import Steady
from shuttle_engine.solvers.table import DETERMINISTIC, SOLVERS


def own_ratios(model: Parameters, solver: str, steady: Steady | None = None) -> list[Ratio]:
    """The small parameters of this solver alone: from its result, or else estimated."""
    return import_module(SOLVERS[solver].module("limits")).small_parameters(model, steady)


def model_error(model: Parameters, solver: str, steady: Steady | None = None) -> float:
    return max(ratio.error for ratio in own_ratios(model, solver, steady))


def better_solver(model: Parameters, solver: str, tolerance: float = TOLERANCE) -> str:
    """A sentence that names another solver which should hold here, or nothing."""
    errors = {other: model_error(model, other) for other in DETERMINISTIC if other != solver}
    best = min(errors, key=errors.__getitem__)
    if errors[best] > tolerance:
        return ""
    return f'The solver "{best}" should hold here, for the steady state.'


def model_doubt(
    model: Parameters,
    solver: str,
    steady: Steady | None = None,
    tolerance: float = TOLERANCE,
    advise: bool = True,
) -> str:
    """Why the solver's equation does not hold to the tolerance, and what would; or nothing."""
    doubts, broad = [], approximations.broadening(model)
    if broad.error:
        doubts.append(f"{broad.meaning} is {broad.value:.3g}: ħΓ exceeds kT. {broad.flaw}.")
    far = approximations.reach(model, steady.phonons) if steady is not None else 0
    if model.detailed_balance and far > 1:
        doubts.append(
            f"The island's amplitude is {far:.3g} times its distance to a lead "
            "(amplitude_inside_gap). It would strike the lead, which the model leaves out."
        )
    worst = max(own_ratios(model, solver, steady), key=lambda ratio: ratio.error)
    if worst.error > tolerance:
        size = f"about {100 * worst.error:.2g}%" if worst.error < 0.5 else "their own size or more"
        doubts.append(
            f"{worst.meaning} is {worst.value:.3g} ({worst.name}). {worst.flaw}: the results may "
            f"be off by {size}."
        )
        other = better_solver(model, solver, tolerance) if advise else ""
        if other and broad.error:
            other = other.replace("should hold here", "is free of this second fault")
        doubts.append(other or "No other solver is sure to hold here.")
    return " ".join(doubts)


def warn_of_the_model(model: Parameters, solver: str, steady: Steady | None = None) -> None:
    if doubt := model_doubt(model, solver, steady):
        warn(doubt, ModelWarning)


def with_model_doubt(found: CheckedState, request: Request) -> CheckedState:
    """Add the verdict on the equation to a solver's verdict on its numerics."""
    model = found.steady.model
    if request.options.get("charge") is not None:
        model = model.closed()
    doubt = model_doubt(model, found.solver, found.steady, request.allowed)
    return found.with_diagnostic(ModelWarning, doubt)


def holds_for(result: Result[Any]) -> bool:
    """Whether the equation holds for a result that was stored without that verdict."""
    steady = result if isinstance(result, Steady) else None
    solver = steady.solver if steady is not None else vars(result).get("solver", result._solver)
    return not model_doubt(result.model, solver, steady)
