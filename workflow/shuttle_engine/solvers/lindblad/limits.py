"""Where the Lindblad equation departs from a real device."""

import math

import numpy as np

from shuttle_engine.physics.gain import resting_charge, within_range
from shuttle_engine.physics.jumps import by_charge, channel_heating, occupations, tunnelling_rates
from shuttle_engine.physics.langevin import recoil
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Motion, Ratio, motion_of, sidebands
from shuttle_engine.solvers.results.steady import Steady

QUICK_LEVELS = 128


def _broken_balance(model: Parameters, motion: Motion) -> list[Ratio]:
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
    lagging = (
        model.field**2 * edges / (model.spacing**2 + total**2) * shares.sum(axis=0)
    )  # the leads' friction
    friction = model.friction(motion.charge)
    damping = friction + drag + lagging.sum() + 1e-300
    spare = abs(motion.energy - model.spacing * (model.n_load + 0.5)) if model.lift else math.inf
    shift = model.field**2 * motion.charge / 2 / min(motion.thermal(model), spare + 1e-300)
    pull = friction * float(lagging @ total) / damping
    heating = float(false_kicks / motion.thermal(model) + drag) / damping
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


def _noise_at_a_wall(model: Parameters, motion: Motion) -> Ratio:
    """The Johnson noise drives every harmonic of x, and its friction L[a] damps only the first."""
    heating = model.shape.has_wall * bool(model.kappa_hot) * model.gamma * motion.charge / 2
    share = min(heating / (model.friction(motion.charge) * motion.thermal(model) or 1), 1)
    return Ratio(
        "noise_at_a_wall",
        share * model.spacing / motion.energy,
        0.12 * share * model.spacing / motion.energy,
        "A phonon's energy over the oscillator's, times the resistor's share of the heating,",
        "With a wall, the Lindblad friction does not balance the Johnson noise",
    )


def _false_flow(model: Parameters, steady: Steady, motion: Motion, broken: float) -> Ratio:
    """A false heating moves the island toward one lead, which pumps a current at no bias."""
    pumped = steady._crossing * broken * min(model.eta * math.sqrt(motion.energy), 1)
    value = pumped / abs(steady.current) if steady.current else 0.0
    return Ratio(
        "false_current",
        value,
        value,
        "The current that the Lindblad equation would drive in equilibrium, over the net current,",
        "That equation lacks detailed balance",
    )


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    """Without detailed balance, the Lindblad equation is the model itself."""
    motion = motion_of(model, steady)
    broken = _broken_balance(model, motion) if model.detailed_balance else []
    if broken and steady is not None and steady._events:
        broken.append(_false_flow(model, steady, motion, max(each.value for each in broken)))
    return [sidebands(model), *broken, *[_noise_at_a_wall(model, motion)] * bool(broken)]


def is_practical(model: Parameters, steady: Steady | None) -> bool:
    motion = motion_of(model, steady)
    most = QUICK_LEVELS // 2 if model.detailed_balance else QUICK_LEVELS
    return (9 * motion.energy + model.field**2 / 2) / model.spacing < most
