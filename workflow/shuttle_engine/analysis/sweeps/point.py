"""How one point of a sweep is solved."""

from typing import Any, Protocol

import numpy as np

from shuttle_engine.config.sweeps import STEADY_QUANTITIES
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.choice import answer
from shuttle_engine.solvers.accuracy.cutoff import Rung
from shuttle_engine.solvers.accuracy.evidence import conditional_doubts, cutoff_advice
from shuttle_engine.solvers.accuracy.step import slowest_rate, time_step_error
from shuttle_engine.solvers.accuracy.tolerances import unchecked
from shuttle_engine.solvers.conditional.unravelling import Unravelling
from shuttle_engine.solvers.progress import solving
from shuttle_engine.solvers.results import Trajectories

STEADY = [
    name for name in STEADY_QUANTITIES if name not in ("control_share", "electrons_per_cycle")
]
WITH_ERRORS = (
    *("x", "charge", "phonons", "current", "heat_hot", "heat_cold", "control", "power_viscous"),
    *("power_field", "power_load", "efficiency", "fano"),
)
ON_TRAJECTORIES = {
    "power_semiclassical": "power_semiclassical",
    "sampled_phonons": "phonons",
    "sampled_power": "power_viscous",
}
SNAPSHOTS = 4


class Judge(Protocol):
    """Adds columns of its own to a point, from its steady state and its trajectories."""

    def unjudged(self) -> dict[str, Any]: ...

    def evidence_of(self, run: Trajectories, skip: int) -> Any: ...

    def judge_point(
        self, rung: Rung, evidence: list[Any], own: dict[str, Any]
    ) -> dict[str, Any]: ...


def _sample(
    rung: Rung, own: dict[str, Any], point: dict[str, Any], judge: Judge | None
) -> list[Any]:
    """Fill in each trajectory's means. Return the judge's evidence from each."""
    model, steps = rung.steady.model, own["steps_per_cycle"]
    point["slowest_rate"] = slowest_rate(rung.steady)
    point["time_step_error"] = time_step_error(model, rung.steady.state, steps)
    options = {key: own[key] for key in ("cycles", "seed", "steps_per_cycle", "precision")}
    moments = np.linspace(own["settle_cycles"], own["cycles"], SNAPSHOTS if judge else 0)
    skip, evidence, top = own["settle_cycles"] * steps, [], []
    with solving("trajectories"):
        ensemble = Unravelling(
            model, **options, states_at=moments, noise_seen=own.get("noise_seen", 0)
        )
        for index, run in enumerate(ensemble.stream(range(own["trajectories"]))):
            for column, name in ON_TRAJECTORIES.items():
                point[column][index] = run[name][0, skip:].mean()
            top.append(run.top_population[0, skip:].mean())
            evidence += [judge.evidence_of(run, skip)] if judge else []
    if doubts := conditional_doubts(np.array([top])):
        point["note"] = point["note"] or cutoff_advice(model, doubts)
    return evidence


def solve_point(own: dict[str, Any], judge: Judge | None = None) -> dict[str, Any]:
    """One row a trajectory. `note` says why a point has not converged, or has only NaNs."""
    model, solver = Model(**own["model"]), own.get("solver", "quantum")
    point: dict[str, Any] = dict.fromkeys([*STEADY, "truncation_error", "slowest_rate"], np.nan)
    point |= {"levels": 0 if model.chooses_levels else model.levels, "solver": solver, "note": ""}
    if solver != "quantum":
        point |= {f"{name}_error": np.nan for name in WITH_ERRORS}
    if "trajectories" in own:
        point |= {name: np.full(own["trajectories"], np.nan) for name in ON_TRAJECTORIES}
        point["time_step_error"] = np.nan
    point["unchecked"] = ""
    point |= judge.unjudged() if judge else {}
    try:
        # Trajectories cost levels³, which is too much to pay for the third cumulant alone.
        waive = "trajectories" in own
        found = answer(model, solver, own.get("tolerance", 0.01), own.get("seed", 0), waive)
        point |= {name: found.steady[name] for name in point if name in found.steady}
        point |= {"solver": found.solver, "note": found.fault}
        if rung := found.rung:
            names = [name for name in unchecked(model) + rung.waived if name in point]
            point["unchecked"] = ", ".join(names + ["power_ratio"] * ("trajectories" in own))
            point |= {
                "levels": rung.steady.model.levels,
                "truncation_error": rung.truncation_error(),
            }
            evidence = _sample(rung, own, point, judge) if "trajectories" in own else []
            point |= judge.judge_point(rung, evidence, own) if judge else {}
    except ShuttleError as error:
        point["note"] = str(error)
    return point
