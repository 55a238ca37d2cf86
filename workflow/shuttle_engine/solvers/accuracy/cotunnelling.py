"""The error of taking the tunnelling to be sequential, as every solver but "broadened" does.

Rest the island where each charge holds it. There, Landauer's flows less those of a level of no
width are what broadening would add. Weigh them by that charge's probability, and compare them with
the solver's own flows.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts, Electrons, landauer, level_at, sequential
from shuttle_engine.physics.gain import within_range
from shuttle_engine.physics.jumps import lead_couplings
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Ratio, motion_of
from shuttle_engine.solvers.results.steady import RateState, Steady

MARGIN = 1.25  # a moving island spends part of its time nearer to a Fermi edge than a resting one


@lru_cache(maxsize=16)
def _at_rest(model: Parameters, _leads: object, x: float) -> tuple[Array, Array]:
    """The `Electrons` with and without broadening. Equal models may differ in their `_leads`."""
    place = within_range(model, np.array([x]))
    contacts = Contacts.of(model)._replace(rates=np.ravel(lead_couplings(model, place)))
    level = level_at(model, place)
    with np.errstate(all="ignore"):
        return np.ravel(landauer(contacts, level, model.spacing)), np.ravel(
            sequential(contacts, level)
        )


def _corrections(model: Parameters, steady: Steady | None) -> tuple[Electrons, Electrons]:
    """The size of what broadening adds to each of the `Electrons`, and their sequential means."""
    motion = motion_of(model, steady)
    places = model.field * np.arange(2.0)
    if model.shape.has_wall:
        places = places.clip(0) + math.sqrt(motion.energy) / 2
    broad, narrow = np.stack([_at_rest(model, model.leads, x) for x in places.tolist()], axis=2)
    shares = np.array([1 - motion.charge, motion.charge]).clip(0)
    means = Electrons(*(narrow @ shares))
    if steady is not None and not math.isnan(steady.charge + steady._crossing):
        means = means._replace(charge=steady.charge, exchange=np.array(steady._crossing))
    return Electrons(*(abs(broad - narrow) @ shares)), means


def _share(part: Any, whole: Any) -> float:
    return float(part) / max(abs(float(whole)), 1e-300)


def _of_a_sideband(model: Parameters, steady: Steady | None) -> float:
    """Cold leads see a step at each sideband, which is as wide as the rate of escape."""
    if not isinstance(steady, RateState) or not model.field or not model.moving_level:
        return 0.0
    contacts, spacing = Contacts.of(model), model.spacing
    rest = max(model.field, model.shape.wall)
    line = float(level_at(model, np.array(rest))) + rest**2 / 2
    distances = abs((line - contacts.potentials + spacing / 2) % spacing - spacing / 2)
    tails = steady.escape_rate / (2 * math.pi * (distances + contacts.temperatures))
    return float(np.max(tails * (contacts.temperatures < spacing)))


def _applies(model: Parameters) -> bool:
    return bool(model.lead_temperatures and model.rate_source + model.rate_drain)


def cotunnelling(model: Parameters, steady: Steady | None = None) -> Ratio:
    """The error in the charge, in the current each way, and in the heat that this carries."""
    width, error = model.rate_source + model.rate_drain, 0.0
    coldest = min(model.lead_temperatures.values(), default=math.inf)
    if _applies(model):
        added, own = _corrections(model, steady)
        counted = max(map(float, (added.exchange, added.current, added.shot_noise)))
        errors = [_share(added.charge, own.charge), _share(counted, own.exchange)]
        if len(model.lead_temperatures) == 2:
            assert model.leads
            energy = max(model.lead_temperatures.values()) + abs(model.leads.bias) / 2
            carried = max(abs(own.energy_current), energy * own.exchange)
            errors.append(_share(added.energy_current, carried))
        error = max(MARGIN * max(errors), _of_a_sideband(model, steady))
    return Ratio(
        "sequential_tunnelling",
        width / coldest if coldest else math.inf if width else 0.0,
        error,
        "ħΓ of both leads together, over kT of the colder one,",
        f"{'ħΓ exceeds kT. ' * (width > coldest)}This solver leaves out the level's width, and so "
        "cotunnelling",
    )


def strict_cotunnelling(model: Parameters, steady: Steady | None, conductance: bool) -> float:
    """The same for each net flow against itself, however small. "auto" chooses by this."""
    error = cotunnelling(model, steady).error
    if not _applies(model) or not model.leads:
        return error
    contacts, (added, own) = Contacts.of(model), _corrections(model, steady)
    errors = [error, _share(added.current, own.current)]
    for potential in contacts.potentials:
        heat = own.energy_current - potential * own.current
        errors.append(_share(added.energy_current + abs(potential) * added.current, heat))
    return max(*errors, _share(added.slope, own.slope) * conductance)


def missing_shift(model: Parameters, steady: Steady | None) -> float:
    """By how much the charge that broadening adds would move the mechanical line."""
    if not _applies(model) or not model.moving_level:
        return 0.0
    width = model.rate_source + model.rate_drain
    follows = width * (width + model.spacing) / (width**2 + model.spacing**2)
    return model.field**2 * float(_corrections(model, steady)[0].slope) * follows / 2
