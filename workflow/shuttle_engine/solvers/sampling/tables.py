"""A model as the classical kernels take it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.langevin import bath_noise, with_effective_temperatures
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.physics.thermodynamics import has_lead_fluxes
from shuttle_engine.solvers.sampling.kernels.motion import MAX_JUMPS_PER_STEP, Drift, Lead, Motion
from shuttle_engine.solvers.shared.streams import random_stream


def _drift(model: Model, dt: float, quantum_noise: bool) -> Drift:
    """u and v each decay at K/2, and diffuse at D = s(κn̄ + κ_L n_L), and sK/2 more if quantum.

    With detailed balance the drift is only a rotation.
    """

    def spread(friction: float) -> float:
        diffusion = model.spacing * (model.damping * model.n_damping + quantum_noise * friction / 2)
        return math.sqrt(diffusion * -math.expm1(-friction * dt) / friction) if friction else 0.0

    empty, full = (0.0, 0.0) if model.detailed_balance else (model.friction(0), model.friction(1))
    decay = math.exp(-empty * dt / 2), math.exp(-full * dt / 2)
    return Drift(math.cos(dt), math.sin(dt), decay, (spread(empty), spread(full)))


def motion_of(model: Model, dt: float, quantum_noise: bool) -> Motion:
    model.shape.require_parabola("sampling")
    model = with_effective_temperatures(model) if quantum_noise else model
    source, drain = (
        Lead(
            rate,
            sign * model.eta,
            model.occupations(side),
            model.log_odds(side),
            model.log_odds_slope(side),
            1 / model.lead_temperatures[side] if model.detailed_balance else 0.0,
        )
        for side, rate, sign in (("source", model.rate_source, -1), ("drain", model.rate_drain, 1))
    )
    half, full = (_drift(model, each, quantum_noise) for each in (dt / 2, dt))
    wall, kicks = model.shape.has_wall, float(quantum_noise)
    friction = noise = (0.0, 0.0)
    if model.detailed_balance:
        friction = model.friction(0.0), model.friction(1.0)
        noise = bath_noise(model, 0.0, kicks), bath_noise(model, 1.0, kicks)
    forces = model.field, model.gamma, kicks, has_lead_fluxes(model), friction, noise
    return Motion(dt, half, full, wall, model.x0, source, drain, *forces)


def classical_stream(seed: int, model: Model, *index: int) -> np.random.Generator:
    """The random stream of a classical trajectory. It does not depend on `levels`."""
    return random_stream(seed, replace(model, levels=AUTO), *index)


@contextmanager
def refusing_runaways(model: Model) -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise ShuttleError(
            f"The island tunnelled over {MAX_JUMPS_PER_STEP} times in one step: at "
            f"eta = {model.eta:g} it swings so far into a lead that the rates have no bound. Lower "
            "eta, the rates or the heating, or raise the damping."
        ) from None
