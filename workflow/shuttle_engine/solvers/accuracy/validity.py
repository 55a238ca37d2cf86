"""Whether a solver's equation holds for a model, however well it is solved."""

import math

from shuttle_engine.errors import ModelWarning, warn
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy import approximations
from shuttle_engine.solvers.accuracy.approximations import Motion, Ratio
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.results.steady import RateState, Steady

EXACT = ("quantum", "phase_space", "rates")  # those that solve an equation, and do not sample it


def _motion(model: Parameters, steady: Steady | None) -> Motion:
    if steady is None or math.isnan(steady.x + steady.charge + steady.phonons + steady.heat_cold):
        return approximations.likely_motion(model)
    static = (steady.x if not model.shape.has_wall else max(model.field, 0) * steady.charge) ** 2
    swing = model.spacing * (steady.phonons + 0.5) - static / 2
    energy = max(swing, model.spacing / 2)
    return Motion(steady.charge, energy, abs(steady.heat_cold) / (model.damping * energy or 1))


def own_ratios(model: Parameters, solver: str, steady: Steady | None = None) -> list[Ratio]:
    """The small parameters of this solver alone: from its result, or else estimated."""
    if solver == "rates":
        fastest = model.rate_source + model.rate_drain
        escape = steady.escape_rate if isinstance(steady, RateState) else fastest
        return [approximations.slowness(model, escape)]
    found = [approximations.sidebands(model)]
    if solver == "quantum" and model.detailed_balance:
        found += approximations.lindblad_faults(model, _motion(model, steady))
    if solver == "phase_space":
        found.append(approximations.graininess(model, _motion(model, steady)))
    return found


def model_error(model: Parameters, solver: str, steady: Steady | None = None) -> float:
    return max(ratio.error for ratio in own_ratios(model, solver, steady))


def better_solver(model: Parameters, solver: str, tolerance: float = TOLERANCE) -> str:
    """A sentence that names another solver which should hold here, or nothing."""
    errors = {other: model_error(model, other) for other in EXACT if other != solver}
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
