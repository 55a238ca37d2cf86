"""The small parameters of each solver's equation, and the relative errors that they bring.

Each error is an estimate of its leading order, made large enough to cover what the solvers were
seen to differ by where two of them hold.
"""

import math
from typing import NamedTuple

import numpy as np

from shuttle_engine.physics.gain import resting_charge, resting_places, within_range
from shuttle_engine.physics.jumps import by_charge, channel_heating, occupations, tunnelling_rates
from shuttle_engine.physics.langevin import recoil
from shuttle_engine.physics.parameters import Parameters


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


def likely_motion(model: Parameters) -> Motion:
    """Before any solve: at rest in the well that is most charged, and heated by the baths."""
    place = np.array(resting_places(model)[-1:])
    charge = float(resting_charge(model, place)[0])
    heating = model.damping * model.n_damping + model.gamma * charge / (2 * model.spacing)
    return Motion(charge, model.spacing * (heating / (model.friction(charge) or 1) + 0.5))


def broadening(model: Parameters) -> Ratio:
    """Every solver takes the tunnelling to be sequential."""
    width = model.rate_source + model.rate_drain
    coldest = min(model.lead_temperatures.values(), default=math.inf)
    value = width / coldest if coldest else math.inf if width else 0.0
    return Ratio(
        "sequential_tunnelling",
        value,
        math.inf if value > 1 else 0.0,
        "ħΓ of both leads together, over kT of the colder one,",
        "Cotunnelling then broadens the level, and no solver here has it",
    )


def reach(model: Parameters, phonons: float) -> float:
    """The typical amplitude, over the distance to a lead. NaN if the model has no gap."""
    if not model.leads or not model.leads.gap:
        return math.nan
    room = model.leads.gap / (1 if model.shape.has_wall else 2)
    return math.sqrt(2 * model.shape.energy(max(phonons, 0.0))) / room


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


def slowness(model: Parameters, escape_rate: float) -> Ratio:
    value = (escape_rate + model.friction(1)) / model.spacing
    matters = model.is_coupled or (model.shape.has_wall and model.gamma)
    return Ratio(
        "slow_tunnelling",
        value,
        value**2 if matters else 0.0,
        "The rate of tunnelling and damping, over the angular frequency,",
        "The tunnelling is not slow, and the coherences that the rate equation drops matter",
    )


def graininess(model: Parameters, motion: Motion) -> Ratio:
    """A wall, or a kick as large as the state, shows that the oscillator is quantum."""
    value = model.spacing / motion.energy
    return Ratio(
        "many_phonons",
        value,
        value * (0.3 * model.shape.has_wall + model.eta**2 / 4),
        "A phonon's energy, over that of the oscillator,",
        "With a wall or with strong kicks, a semiclassical state needs many phonons",
    )


def lindblad_faults(model: Parameters, motion: Motion) -> list[Ratio]:
    """Where the Lindblad equation breaks detailed balance, with the leads taken over the swing."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    x = model.field * motion.charge + math.sqrt(motion.energy) * nodes
    x = within_range(model, abs(x) if model.shape.has_wall else x)
    rates, full = tunnelling_rates(model, x), resting_charge(model, x)
    shares, total = np.array([1 - full, full]) * weights / weights.sum(), rates.sum(axis=0) + 1e-300
    kicks, drag = (np.vdot(by_charge(each), shares) for each in recoil(model, x))
    false_kicks = abs(np.vdot(by_charge(channel_heating(model, x)), shares) - kicks / 2)
    temperatures = np.array([*model.lead_temperatures.values()])[:, None]
    edges = (rates[::2] * occupations(model, x)[1::2] / temperatures).sum(axis=0)
    lagging = model.field**2 * edges / (1 + total**2) * shares.sum(axis=0)  # the leads' friction
    friction = model.friction(motion.charge)
    damping = friction + drag + lagging.sum() + 1e-300
    spare = abs(motion.energy - model.spacing * (model.n_load + 0.5)) if model.lift else math.inf
    shift = model.field**2 * motion.charge / 2 / min(motion.energy, spare + 1e-300)
    pull = friction * float(lagging @ total) / damping
    heating = float(false_kicks / motion.energy + drag) / damping
    return [
        Ratio(
            "small_displacement",
            shift,
            shift / min(max(motion.imbalance, 0.05), 1),
            "The energy of the static displacement, over the thermal energy,",
            "The Lindblad damping pulls toward x = 0, so a static force does false work",
        ),
        Ratio(
            "equipartition",
            pull,
            pull,
            "κΓ/ω², times the leads' share of the damping,",
            "With leads so fast, the Lindblad damping breaks equipartition",
        ),
        Ratio(
            "kicks_share",
            heating,
            heating,
            "The false heating by the tunnelling's kicks, over the damping,",
            "The Lindblad kicks have no friction, and so are infinitely hot",
        ),
    ]
