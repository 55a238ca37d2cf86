"""The small parameters that several solvers share. Each solver's own are in its limits.py."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shuttle_engine.physics.gain import resting_charge, resting_places
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.results.steady import Steady


class Ratio(NamedTuple):
    """`value` should be small. `meaning` says what it is a ratio of, and `flaw` what goes wrong."""

    name: str
    value: float
    error: float
    meaning: str
    flaw: str


class Motion(NamedTuple):
    """The mean charge, and the energy of the swing about the mean position.

    `imbalance` is the net heat into the cold bath, over what it gives and takes.
    """

    charge: float
    energy: float
    imbalance: float = 1.0

    def thermal(self, model: Parameters) -> float:
        """The energy above the zero point."""
        return max(self.energy - model.spacing / 2, 1e-6)


@lru_cache(maxsize=8)
def likely_motion(model: Parameters) -> Motion:
    """Before any solve: at rest in the well that is most charged, and heated by the baths."""
    place = np.array(resting_places(model)[-1:])
    charge = float(resting_charge(model, place)[0])
    heating = model.damping * model.n_damping + model.gamma * charge / (2 * model.spacing)
    return Motion(charge, model.spacing * (heating / (model.friction(charge) or 1) + 0.5))


def motion_of(model: Parameters, steady: Steady | None) -> Motion:
    """From a steady state, or else estimated."""
    if steady is None or math.isnan(steady.x + steady.charge + steady.phonons + steady.heat_cold):
        return likely_motion(model)
    static = (steady.x if not model.shape.has_wall else max(model.field, 0) * steady.charge) ** 2
    swing = model.spacing * (steady.phonons + 0.5) - static / 2
    energy = max(swing, model.spacing / 2)
    return Motion(steady.charge, energy, abs(steady.heat_cold) / (model.damping * energy or 1))


def quartic_term(model: Parameters, steady: Steady | None, in_time: bool = False) -> Ratio:
    """For a solver that leaves `duffing` out. In time, the phase that it shifts matters too."""
    motion = motion_of(model, steady)
    energy = motion.energy
    if in_time and steady is None and not model.chooses_levels:  # any state that the levels hold
        energy = max(energy, model.spacing * model.levels / 2)
    value = 3 * abs(model.duffing) * (energy + model.field**2 * motion.charge)
    coldest = min(filter(None, model.lead_temperatures.values()), default=math.inf)
    level = abs(model.duffing) * model.field**2 * (model.field**2 / 4 + 3 * energy) / coldest
    # Near the ground state, the zero-point motion that it adds reads as a higher temperature.
    phonons = max(motion.thermal(model) / model.spacing, 0.01)
    error = value * max(2, 1 / (4 * phonons * math.log1p(1 / phonons))) + model.moving_level * level
    return Ratio(
        "harmonic_well",
        value,
        error + in_time * value / (model.friction(motion.charge) or 1e-300),
        "The stiffness that duffing adds, over that of the well,",
        "This solver leaves duffing out",
    )


def reach(model: Parameters, phonons: float) -> float:
    """The typical amplitude, over the distance to a lead. NaN if the model has no gap."""
    if not model.leads or not model.leads.gap:
        return math.nan
    room = model.leads.gap / (1 if model.shape.has_wall else 2)
    return math.sqrt(2 * model.shape.energy(max(phonons, 0.0))) / room


def wall_layer(model: Parameters, motion: Motion) -> Ratio:
    """A wave keeps the distance √(π/8⟨p²⟩) from a wall, which a classical particle does not.

    The error is that distance, over the shortest length on which the density or a rate changes.
    """
    error = 0.0
    if model.shape.has_wall:
        leads = model.lead_temperatures.values() if model.moving_level else ()
        coldest = min(motion.energy, *leads, math.inf)
        steepness = motion.energy**-0.5 + 2 * model.eta + abs(model.field) / coldest
        error = math.sqrt(math.pi / (8 * motion.energy)) * steepness
    return Ratio(
        "many_phonons",
        model.spacing / motion.energy,
        error,
        "A phonon's energy, over that of the oscillator,",
        "With a wall or with strong kicks, a semiclassical state needs many phonons",
    )


def sidebands(model: Parameters) -> Ratio:
    coldest = min(model.lead_temperatures.values()) if model.moving_level else math.inf
    value = model.spacing / coldest
    return Ratio(
        "no_sidebands",
        value,
        model.is_coupled * value**2 * (1 / 12 + model.field**2 / (48 * coldest)),
        "A phonon's energy ħω, over kT of the colder lead,",
        "That lead resolves phonons, and their sidebands are missing",
    )
