"""The engine with a load, against the battery's lift."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import affinity
from shuttle_engine.solvers.lindblad.cutoff import enough_levels
from shuttle_engine.solvers.shared.progress import progress

MEANS = (
    *("phonons", "current", "heat_hot", "heat_cold", "control", "power_field", "power_load"),
    *("efficiency", "entropy_production", "carnot"),
)
NOISES = ("power_load_noise", "uncertainty_load", "uncertainty_current")
BEFORE_STALL = np.r_[0.01, np.arange(1, 25) / 25, 0.99]  # lifts, as shares of the stalling one
PAST_STALL = np.array([1, 2, 3]) / 10  # as shares of the way from there to the level spacing


def stalling_lift(model: Model) -> float:
    """The lift at which charging stops: there n_L is about the unloaded engine's ⟨N⟩."""
    phonons = enough_levels(replace(model, kappa_load=0), fano=False).steady.phonons
    return max(model.spacing * (1 - affinity(phonons) / model.cold_affinity), 0.0)


def _curve(model: Model, lifts: Sequence[float], noises: bool) -> Iterator[dict[str, float]]:
    levels = 0
    with progress("battery", len(lifts), "point") as advance:
        for lift in lifts:
            pair = enough_levels(replace(model, lift=lift), levels, waive=True, fano=noises)
            loaded, levels = pair.steady.model, pair.steady.model.levels
            yield (
                {"lift": lift, "n_load": loaded.n_load, "levels": levels}
                | {name: pair.steady[name] for name in MEANS + NOISES * noises}
                | {"truncation_error": pair.truncation_error()}
            )
            advance(1)


def charging_curve(model: Model) -> list[dict[str, float]]:
    """The loaded engine's steady state at each lift, up to the stall and past it."""
    stall = stalling_lift(model)
    lifts = np.unique([*stall * BEFORE_STALL, *stall + (model.spacing - stall) * PAST_STALL])
    return [*_curve(model, lifts.tolist(), noises=True)]


def finite_temperature_curve(model: Model, n_hot: float) -> list[dict[str, float]]:
    """The same up to the stall, with friction that makes the noise a bath of n_hot phonons."""
    model = replace(model, kappa_hot=model.gamma / (2 * model.spacing * n_hot))
    lifts = np.unique(stalling_lift(model) * np.r_[BEFORE_STALL[::2], BEFORE_STALL[-1]]).tolist()
    labels = {"n_hot": n_hot, "kappa_hot": model.kappa_hot}
    return [labels | row for row in _curve(model, lifts, noises=False)]
