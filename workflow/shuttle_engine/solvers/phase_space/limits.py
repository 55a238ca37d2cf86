"""Where the semiclassical equation departs from the quantum one.

The factors are those that cover the errors in `benchmarks/campaign.py`.
"""

import math

from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import (
    Motion,
    Ratio,
    motion_of,
    sidebands,
    wall_layer,
)
from shuttle_engine.solvers.results.steady import Steady

STRONGEST = 12  # d²/T, beyond which a grid seldom resolves the two wells
WIDEST = 6  # the same for the amplitude, in tunnelling lengths
LEAST_PHONONS = 3e-7  # that a grid can tell from the zero-point motion


def _missing_heat(model: Parameters, steady: Steady | None, motion: Motion) -> float:
    """Each event's heating is right only to first order in a phonon over kT.

    The rest adds up over the events of one damping time, and so shows where phonons are few.
    """
    if not model.moving_level:
        return 0.0
    coldest, force = min(model.lead_temperatures.values()), abs(model.field)
    events = 2 * (model.rate_source + model.rate_drain) * motion.charge * (1 - motion.charge)
    phonons = motion.thermal(model) / model.spacing
    if steady is not None and steady._events:
        events, phonons = sum(steady._events), max(steady.phonons, 1e-6)
    width = model.rate_source + model.rate_drain
    force /= math.hypot(1, width / model.spacing)  # a quick charge kicks less
    by_leads = events * (force**2 + model.eta**2) / (4 * max(coldest, motion.energy))
    each = (0.13 * model.eta * force + 0.01 * model.eta**2 + 0.1 * force**2 / coldest) / coldest
    return events * each / ((model.friction(motion.charge) + by_leads) * phonons or 1)


def _bunching(steady: Steady | None) -> float:
    """How far the current's noise exceeds Poisson's. Rare wide orbits then decide its cumulants."""
    if steady is None or not steady.values.get("fano", 0) > 0 or not steady._crossing:
        return 0.0
    return math.sqrt(max(steady.fano * abs(steady.current) / steady._crossing - 1, 0))


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    motion, cold = motion_of(model, steady), sidebands(model)
    grainy = wall_layer(model, motion)
    error = grainy.error + model.eta**2 * grainy.value / 4 + _missing_heat(model, steady, motion)
    if model.detailed_balance and steady is not None:
        error += LEAST_PHONONS / max(steady.phonons, 1e-6)
    if model.is_coupled:
        error += _bunching(steady) * cold.value * (0.5 * model.eta**2 + 0.04 * cold.value)
    return [cold, grainy._replace(error=error if model.shape.is_parabola else math.inf)]


def is_practical(model: Parameters, steady: Steady | None) -> bool:
    coldest = min(model.lead_temperatures.values()) if model.moving_level else math.inf
    amplitude = math.sqrt(2 * motion_of(model, steady).energy)
    return model.field**2 < STRONGEST * coldest and model.eta * amplitude < WIDEST
