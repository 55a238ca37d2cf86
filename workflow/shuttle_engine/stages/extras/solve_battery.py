"""The engine with a load at a warm bath, against the lift: up to the stall, and past it."""

from dataclasses import replace

import numpy as np

from shuttle_engine.physics.grid import model_of
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.cutoff import CHECKED, passing_rungs
from shuttle_engine.solvers.progress import progress
from shuttle_engine.solvers.steady_state import steady_state
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER

COLUMNS = (
    *("phonons", "current", "heat_hot", "heat_cold", "control", "power_field", "power_load"),
    *("power_load_noise", "efficiency", "entropy_production"),
    *("uncertainty_load", "uncertainty_current"),
)
BEFORE_STALL = np.r_[0.01, np.arange(1, 25) / 25, 0.99]  # lifts, as shares of the stalling one
PAST_STALL = np.array([1, 2, 3]) / 10  # as shares of the way from there to the level spacing


def stalling_lift(model: Model) -> float:
    """At the stall no net phonon flows into the load, so n_L is about ⟨N⟩ without it."""
    phonons = next(passing_rungs(replace(model, kappa_load=0))).steady.phonons
    return max(model.spacing * (1 - np.log1p(1 / phonons) / model.cold_affinity), 0.0)


def run(job: Job) -> None:
    parameters = job.parameters
    parameters["model"] |= parameters["battery"] | {"levels": "auto", "lift": 0.0}
    model = model_of(parameters["model"] | {"gamma": parameters["transient"]["gamma"]})
    stall, rows, levels = stalling_lift(model), [], 0
    lifts = np.unique([*stall * BEFORE_STALL, *stall + (model.spacing - stall) * PAST_STALL])
    with progress("battery", len(lifts), "point") as advance:
        for lift in lifts:
            rung = next(passing_rungs(replace(model, lift=lift), lowest=levels))
            loaded, levels = rung.steady.model, rung.steady.model.levels
            steady = steady_state(loaded)
            rows.append(
                {"lift": lift, "n_load": loaded.n_load, "levels": levels}
                | {name: steady[name] for name in COLUMNS}
                | {"truncation_error": rung.truncation_error(CHECKED)}
            )
            advance(1)
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    job.write("battery", columns, n_load=NUMBER, truncation_error=NUMBER)
