"""Where the Lindblad equation departs from a real device."""

import math

import numpy as np

from shuttle_engine.physics.gain import resting_charge, within_range
from shuttle_engine.physics.jumps import by_charge, channel_heating, occupations, tunnelling_rates
from shuttle_engine.physics.langevin import recoil
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Motion, Ratio, motion_of, sidebands
from shuttle_engine.solvers.results.steady import Steady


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


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    """What the Lindblad equation takes to be small. Detailed balance adds to the list."""
    broken = _broken_balance(model, motion_of(model, steady)) if model.detailed_balance else []
    return [sidebands(model), *broken]
