"""What a single solve reveals about its own cutoff, at no further cost."""

from collections.abc import Iterable, Mapping
from typing import Any

from shuttle_engine.errors import CutoffWarning, ShuttleError, warn
from shuttle_engine.physics.parameters import BEYOND_THE_LIMIT, MAX_LEVELS, Parameters
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.validity import better_solver, model_error, warn_of_the_model
from shuttle_engine.solvers.results.steady import Steady
from shuttle_engine.solvers.shared.levels import doubts, farthest_swing, with_room


def levels_to_reach(model: Parameters) -> int:
    """The fewest levels about x = 0 that hold every state, at rest or swinging."""
    return max(
        with_room(swing + place**2 / (2 * model.spacing))
        for place, swing in farthest_swing(model).items()
    )


def without(values: Mapping[str, Any], own: Iterable[str] | None) -> dict[str, Any]:
    """The values for judging the cutoff.

    A user's observable in `own` may have replaced a flux of the same name. The energy balance then
    cannot be checked, and only the top population is returned.
    """
    hidden = {*(own or ())} & {"power_field", "power_load"}
    return {name: values[name] for name in (["top_population"] if hidden else values)}


def steady_doubts(
    model: Parameters, values: Mapping[str, Any], charge: int | None = None, margin: float = 1
) -> list[str]:
    """Signs of too few levels in a steady state, which may also lie on a distant orbit."""
    found = doubts(model, values, margin)
    if charge is None and (needed := levels_to_reach(model)) > model.levels:
        found.append(f"the classical motion has a state that needs {needed} levels or more")
    return found


def cutoff_advice(model: Parameters, found: list[str]) -> str:
    """The signs of too few levels and the remedy, or nothing if there are no signs."""
    if not found:
        return ""
    remedy = 'Raise levels, or set it to "auto".'
    if max(model.levels + 1, levels_to_reach(model)) > MAX_LEVELS:
        remedy = f"The limit is {MAX_LEVELS} levels. {BEYOND_THE_LIMIT}"
    if model.detailed_balance and model_error(model, "quantum") > TOLERANCE:
        remedy = "More would not mend the equation itself, which does not hold here."
        remedy = f"{remedy} {better_solver(model, 'quantum')}".strip()
        return f"The cutoff has not converged: {'; '.join(found)}. {remedy}"
    return f"levels is {model.levels}, which seems too few: {'; '.join(found)}. {remedy}"


def report(model: Parameters, found: list[str], steady: Steady | None = None) -> None:
    """Warn if the Lindblad equation is in doubt, and of the signs of too few levels in `found`."""
    warn_of_the_model(model, "quantum", steady)
    if found:
        warn(cutoff_advice(model, found), CutoffWarning)


def require_sized(model: Parameters, **matrices: Any) -> None:
    """Refuse a matrix of the user's, if the number of levels is still to be chosen."""
    for name, given in matrices.items():
        empty = (
            given is None or isinstance(given, str) or (isinstance(given, Mapping) and not given)
        )
        if model.chooses_levels and not empty:
            raise ShuttleError(
                f"levels is auto, but {name} has a size of its own. Give levels as a number; "
                "steady_state(model).model has one that is enough for the steady state."
            )
