"""How many levels a steady state needs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import LADDER
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.physics.thermodynamics import first_law_residual, supplied_power
from shuttle_engine.physics.truncation import TOLERANCE, TOP_TOLERANCE, extrapolate, relative
from shuttle_engine.solvers.results import SteadyState
from shuttle_engine.solvers.steady_state import steady_state

CHECKED = ("x", "charge", "phonons", "current", "heat_cold", "power_viscous")
MARGIN = 0.9  # of each tolerance, as the run's own check extrapolates from other cutoffs
COSTLY = 128
LEVELS_PER_PHONON = 6  # with fewer, a thermal state has far too much weight in the top tenth


class Rung(NamedTuple):
    """A steady state, and one at another cutoff to judge it by."""

    steady: SteadyState
    check: SteadyState

    def truncation_error(self, names: Sequence[str] = CHECKED) -> float:
        """The largest relative distance of these quantities from their extrapolated limits."""
        model, other, errors = self.steady.model, self.check.model.levels, []
        for name in names:
            value, exponent = self.steady[name], model.shape.cutoff_exponent
            limit = extrapolate(model.levels, value, other, self.check[name], exponent)
            errors.append(float(relative(value - limit, limit)))
        return max(errors)


def other_cutoff(levels: int) -> int:
    return round(1.5 * levels) if 1.5 * levels <= MAX_LEVELS else 2 * levels // 3


def fits(means: Mapping[str, Any]) -> bool:
    """Whether the top levels are nearly empty, and the energy balance closes."""
    top = np.max(means["top_population"])
    return top <= MARGIN * TOP_TOLERANCE and first_law_residual(means) <= MARGIN * TOLERANCE


def _needed_phonons(steady: SteadyState) -> float:
    """From the energy supplied, which too small a cutoff hardly changes."""
    model = steady.model
    return model.n_damping + supplied_power(steady.values) / (model.spacing * model.damping)


def passing_rungs(model: Model, also: Sequence[str] = (), lowest: int = 0) -> Iterator[Rung]:
    """Each cutoff of the ladder that is enough, from `lowest` up. The model's own is ignored.

    `also` names quantities to check beyond the usual ones. Raises an error at the ladder's end.
    """
    solve: Callable[[int], SteadyState] = cache(
        lambda levels: steady_state(replace(model, levels=levels), fano=bool(also))
    )
    phonons = model.n_damping
    for index, levels in enumerate(LADDER):
        thermal = model.n_damping if model.field else phonons  # a field makes a narrow ring
        if levels < max(lowest, LEVELS_PER_PHONON * thermal):
            continue
        steady = solve(levels)
        phonons = _needed_phonons(steady)
        if fits(steady.values):
            # The rung below overestimates the error, but costs a tenth of the one above.
            for other in [*LADDER[:index][-1:] * (levels >= COSTLY), *LADDER[index + 1 :][:1]]:
                rung = Rung(steady, solve(other))
                if rung.truncation_error((*CHECKED, *also)) <= MARGIN * TOLERANCE:
                    yield rung
                    break
    raise ShuttleError(
        f"levels is auto, but at gamma = {model.gamma:g} the oscillator holds about {phonons:.0f} "
        f"phonons, which needs more than the limit of {MAX_LEVELS} levels. Lower gamma, n_bar or "
        "the field, or raise kappa."
    )
