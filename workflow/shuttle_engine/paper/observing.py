"""The runs that `observers` compares. Each gives one row a trajectory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from shuttle_engine.analysis.spectra import peak, welch
from shuttle_engine.paper.observers import (
    CLASSICAL,
    MAIN,
    MORE_PARTICLES,
    POWERS,
    QUANTUM,
    SHORTER_STEP,
)
from shuttle_engine.paper.shapes import shape, surrogate_stream
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.classical_trajectories import classical_trajectories
from shuttle_engine.solvers.lindblad.cutoff import enough_levels
from shuttle_engine.solvers.lindblad.trajectories.unravelling import Unravelling
from shuttle_engine.solvers.shared.levels import TooManyLevels
from shuttle_engine.solvers.shared.progress import solving

SHARES = (0.5, 0.8, 1.0)  # of the Johnson noise, that the observer records
SIZES = (0.125, 0.25, 0.5, 1.0, 2.0, 3.0)  # λ²: the motion's action over that as configured
MOST_LEVELS = 192
Rows = Iterator[dict[str, Any]]


@dataclass(frozen=True)
class Plan:
    seed: int
    trajectories: int
    particles: int
    cycles: int  # after settling
    settle_cycles: int
    steps_per_cycle: int

    @classmethod
    def of(cls, model: Model, parameters: dict[str, Any]) -> "Plan":
        """Sizes up to the stationary ensemble's. The ratio needs only half its steps a cycle."""
        stationary, steps = parameters["stationary"], parameters["steps_per_cycle"]
        relaxing = math.ceil(8 / (model.cycle * (model.damping or 1e-9)))
        return cls(
            parameters["seed"],
            min(parameters["observers"]["trajectories"], stationary["trajectories"]),
            parameters["observers"]["particles"],
            min(400, stationary["cycles"] - stationary["settle_cycles"]),
            min(relaxing, stationary["settle_cycles"]),
            max(steps // 2, min(steps, 16)),
        )

    @property
    def fewer(self) -> "Plan":
        return replace(self, trajectories=max(self.trajectories // 2, min(self.trajectories, 8)))

    @property
    def light(self) -> "Plan":
        return replace(self.fewer, cycles=min(self.cycles, 200))


def _labels(model: Model, solver: str, run: str, noise_seen: float) -> dict[str, Any]:
    return {
        "solver": solver,
        "run": run,
        "gamma": model.gamma,
        "noise_seen": noise_seen,
        "size": 1.0,
    }


def quantum_rows(model: Model, plan: Plan, noise_seen: float) -> Rows:
    skip, labels = (
        plan.settle_cycles * plan.steps_per_cycle,
        _labels(model, QUANTUM, MAIN, noise_seen),
    )
    with solving("trajectories"):
        options: dict[str, Any] = {
            "steps_per_cycle": plan.steps_per_cycle,
            "noise_seen": noise_seen,
        }
        ensemble = Unravelling(
            model, plan.settle_cycles + plan.cycles, plan.seed, states_at=[], **options
        )
        for index, run in enumerate(ensemble.stream(range(plan.trajectories))):
            means = {q: run[q][0, skip:].mean() for q in (*POWERS, "phonons", "top_population")}
            yield labels | {"trajectory": index, "levels": model.levels} | means


def classical_rows(model: Model, plan: Plan, noise_seen: float = 0.0, name: str = MAIN) -> Rows:
    """Each classical trajectory's powers. The main run adds its crater and spectral peak."""
    skip, labels = (
        plan.settle_cycles * plan.steps_per_cycle,
        _labels(model, CLASSICAL, name, noise_seen),
    )
    sizes = plan.settle_cycles + plan.cycles, plan.seed, plan.particles, False, plan.steps_per_cycle
    for index in range(plan.trajectories):
        run = classical_trajectories(model, 1, *sizes, noise_seen=noise_seen, first=index)
        row = {q: run[q][0, skip:].mean() for q in (*POWERS, "power_check", "phonons")}
        if name == MAIN and not noise_seen and model.gamma:
            orbit = pd.DataFrame({"t": run.t, "x": run.x_observed[0], "p": run.p_observed[0]})[
                skip:
            ]
            found = shape(orbit, surrogate_stream(plan.seed, index, model.gamma), model.cycle)
            omega, s_x, _, cross = welch(orbit, model.cycle)
            row |= {key: found[key] for key in ("crater", "crater_null")}
            row["omega"] = peak(omega, s_x, cross, model.spacing)["omega"]
        yield (
            labels
            | {"trajectory": index, "particles": plan.particles, "top_population": math.nan}
            | row
        )


def every_observer(model: Model, plan: Plan, known: float) -> Rows:
    """Every run, except the quantum one at the share `known`: that is the stationary ensemble."""
    for share in (0.0, *SHARES):
        if share != known:  # with all of the noise seen, the energy of a trajectory swings most
            count = plan.trajectories if share == 1 else plan.light.trajectories
            yield from quantum_rows(model, replace(plan.light, trajectories=count), share)
        yield from classical_rows(model, plan.light if share else plan, share)
    fewer = plan.fewer
    yield from classical_rows(
        model, replace(fewer, particles=2 * plan.particles), name=MORE_PARTICLES
    )
    shorter = replace(plan.light, steps_per_cycle=2 * plan.steps_per_cycle)
    yield from classical_rows(model, shorter, name=SHORTER_STEP)
    if model.gamma:
        yield from classical_rows(
            replace(model, gamma=0), replace(plan.light, particles=plan.particles // 10 + 1)
        )


def shrinking_hbar(model: Model, plan: Plan) -> Rows:
    """The same classical engine, with lengths λ times as large beside the zero-point motion."""
    yield from classical_rows(model, plan)
    for size in SIZES:
        stretch = math.sqrt(size)
        changes = {
            "x0": model.x0 * stretch,
            "eta": model.eta / stretch,
            "gamma": model.gamma * size,
        }
        changes |= {"field": model.field * stretch, "n_bar": model.n_bar * size}
        if model.leads and model.moving_level:
            leads = {k: v * size for k, v in vars(model.leads).items() if isinstance(v, float)}
            changes["leads"] = replace(model.leads, **leads)  # type: ignore[assignment, arg-type]
        scaled = replace(model, levels="auto", **changes)  # type: ignore[arg-type]
        try:
            scaled = enough_levels(scaled, most=MOST_LEVELS, fano=False).steady.model
        except TooManyLevels:
            return
        yield from (row | {"size": size} for row in quantum_rows(scaled, plan, 0.0))
