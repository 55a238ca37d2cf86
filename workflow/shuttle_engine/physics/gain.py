"""Rest points and limit cycles of the classical motion. Two small cutoffs can both miss one.

The island may rest wherever the well balances the field's pull on its mean charge. Or it swings:
hold the classical orbit at some energy, and solve the charge's rate equation over one cycle. The
gain is the power that the field and the baths then supply, over what the friction takes. There is a
state wherever it falls through 1. The tunnelling's kicks are left out. Far inside a lead they
outgrow any friction, but only because the model's rates rise without limit.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.jumps import by_charge, tunnelling_rates
from shuttle_engine.physics.parameters import Parameters

PHASES = 48
ORBITS = 96
# A peak of the gain that stays below 1 holds no state, but the oscillator lingers there, which
# shows in the cumulants. It counts if it falls short by fewer phonons than this.
LINGERING = 12


class States(NamedTuple):
    """Phonon numbers, in rising order."""

    stable: tuple[float, ...]  # where the gain falls through 1
    barriers: tuple[float, ...]  # where it rises through 1, between two of those
    farthest: float  # of those states, and of the places where the oscillator lingers


def rates_within_range(model: Parameters, x: Array) -> Array:
    """The `tunnelling_rates`, held constant from where they would overflow."""
    return tunnelling_rates(model, within_range(model, x))


def within_range(model: Parameters, x: Array) -> Array:
    """The positions, clipped to where exp(2η(x - x0)) is still a float."""
    farthest = 100 / model.eta if model.eta else np.inf
    return x.clip(model.x0 - farthest, model.x0 + farthest)


def resting_charge(model: Parameters, x: Array) -> Array:
    """The mean charge of an island that is held at x."""
    on, off = by_charge(rates_within_range(model, x))
    return on / np.maximum(on + off, 1e-300)


def balances(model: Parameters) -> tuple[float, ...]:
    """The positions of the minima and maxima, in turn, of x²/2 - d∫n dx, from x = 0 toward d."""
    if not model.field or (model.shape.has_wall and model.field < 0):
        return (0.0,)
    shares = np.linspace(0, 1, 513)
    pull = resting_charge(model, model.field * shares) - shares
    pull[0], pull[-1] = max(pull[0], 1e-300), min(pull[-1], -1e-300)
    k = np.flatnonzero((pull[:-1] > 0) != (pull[1:] > 0))
    roots = shares[k] + shares[1] * pull[k] / (pull[k] - pull[k + 1])
    return tuple((model.field * roots).tolist())


def resting_places(model: Parameters) -> tuple[float, ...]:
    return balances(model)[::2]


def gain(model: Parameters, phonons: Array, centre: float = 0.0) -> Array:
    """Supplied over dissipated power, on the orbits of these energies about a `centre`."""
    amplitude = np.sqrt(2 * model.spacing * phonons)
    wave = np.cos(np.linspace(0, model.cycle, 2 * PHASES + 1))
    path = centre + np.outer(wave, amplitude)
    path = abs(path) if model.shape.has_wall else path
    rates = rates_within_range(model, path[1::2])
    exponents = np.maximum(rates.sum(axis=0) * model.cycle / PHASES, 1e-200)
    goals, moved = (rates[0] + rates[2]) * model.cycle / PHASES / exponents, -np.expm1(-exponents)
    # The charge is linear in its starting value. Follow it from 0, and then close the cycle.
    charges = np.zeros((PHASES + 1, len(phonons)))
    for k in range(PHASES):
        charges[k + 1] = charges[k] + (goals[k] - charges[k]) * moved[k]
    elapsed = np.cumsum(exponents, axis=0)
    start = charges[-1] / -np.expm1(-elapsed[-1])
    charges = charges[:-1] + start * np.exp(-np.vstack([0 * start, elapsed[:-1]]))
    means = goals + (charges - goals) * moved / exponents
    charge = means.mean(axis=0)
    supplied = model.field * (means * np.diff(path[::2], axis=0)).sum(axis=0) / model.cycle
    supplied += model.gamma * charge / 2 + model.spacing * model.damping * model.n_damping
    return supplied / np.maximum(model.friction(charge) * model.spacing * phonons, 1e-300)


@lru_cache(maxsize=8)
def classical_states(model: Parameters, centre: float = 0.0) -> States:
    friction = model.damping or 1e-3 * model.kappa_hot
    if not friction or not model.rate_source + model.rate_drain:
        return States((), (), 0.0)
    # A cycle takes at most 2dA from the field, which bounds the amplitude A.
    driven = (2 * model.field / (math.pi * friction)) ** 2 / 2
    most = 4 * (driven + model.gamma / (2 * friction)) / model.spacing + 4 * model.n_damping + 50
    phonons = np.geomspace(0.05, most, ORBITS)
    gains = gain(model, phonons, centre)
    excess = np.log(gains.clip(1e-3))
    crossed = np.flatnonzero((excess[:-1] > 0) != (excess[1:] > 0))
    shares = excess[crossed] / (excess[crossed] - excess[crossed + 1])
    places = phonons[crossed] * (phonons[1] / phonons[0]) ** shares
    stable = [0.0] * int(excess[0] <= 0) + places[excess[crossed] > 0].tolist()
    peaks = 1 + np.flatnonzero((gains[1:-1] > gains[:-2]) & (gains[1:-1] >= gains[2:]))
    near = (1 - gains[peaks]) * phonons[peaks] < LINGERING * (1 + 2 * model.n_damping)
    lingering = phonons[peaks[near & (gains[peaks] > 0.3)]]
    barriers = places[excess[crossed] <= 0].tolist()
    return States(tuple(stable), tuple(barriers), float(max([0, *stable, *lingering])))
