"""How one point of a sweep is solved."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, Self

import numpy as np

from shuttle_engine.errors import CutoffWarning, ModelWarning, ShuttleError, ShuttleWarning
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.quantities import QUANTITIES, Needs, Source, quantities_from
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.spectra import checked_resonance
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.verdict import Request
from shuttle_engine.solvers.lindblad.evidence import cutoff_advice
from shuttle_engine.solvers.results.series import Trajectories
from shuttle_engine.solvers.shared.levels import CutoffPair, TooManyLevels, conditional_doubts
from shuttle_engine.solvers.shared.progress import solving
from shuttle_engine.solvers.table import WITH_SPECTRUM, quantities_with_errors

ON_TRAJECTORIES = {
    "power_semiclassical": "power_semiclassical",
    "sampled_phonons": "phonons",
    "sampled_power": "power_viscous",
}
SNAPSHOTS = 4


@dataclass(frozen=True)
class SweepPoint:
    """All that one point depends on. `transient` and `fixed_charge` are for a `Judge`."""

    model: Model
    solver: str = "quantum"
    tolerance: float = TOLERANCE
    seed: int = 0
    on_request: Sequence[str] = ()
    trajectories: int = 0
    cycles: int = 0
    settle_cycles: int = 0
    steps_per_cycle: int = 32
    precision: str = "auto"
    noise_seen: float = 0.0
    judged: bool = False
    transient: Mapping[str, Any] = field(default_factory=dict)
    fixed_charge: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> Self:
        """From the form in which `sweep_points` gives it, and the cache knows it."""
        return cls(**{**parameters, "model": Model(**parameters["model"])})


class Judge(Protocol):
    """Adds columns of its own to a point, from its steady state and its trajectories."""

    def unjudged(self) -> dict[str, Any]: ...

    def evidence_of(self, run: Trajectories, skip: int) -> Any: ...

    def judge_point(
        self, pair: CutoffPair, evidence: list[Any], point: SweepPoint
    ) -> dict[str, Any]: ...


def _mark(row: dict[str, Any], doubt: Warning) -> None:
    """Add a diagnostic to a row. `warning` names the class of its first one."""
    row["note"] = f"{row['note']} {doubt}".strip()
    row["valid" if isinstance(doubt, ModelWarning) else "converged"] = False
    row["warning"] = row["warning"] or type(doubt).__name__


def _sample(
    pair: CutoffPair, point: SweepPoint, row: dict[str, Any], judge: Judge | None
) -> list[Any]:
    """Fill in each trajectory's means. Return the judge's evidence from each."""
    # Numba takes longer to import than most steady states take to solve.
    from shuttle_engine.solvers.lindblad.time_step import slowest_rate, time_step_error
    from shuttle_engine.solvers.lindblad.trajectories.unravelling import Unravelling

    model, steps = pair.steady.model, point.steps_per_cycle
    row["slowest_rate"] = slowest_rate(pair.steady)
    row["time_step_error"] = time_step_error(model, pair.steady.state, steps)
    moments = np.linspace(point.settle_cycles, point.cycles, SNAPSHOTS if judge else 0)
    skip, evidence, top = point.settle_cycles * steps, [], []
    with solving("trajectories"):
        ensemble = Unravelling(
            model,
            point.cycles,
            point.seed,
            steps_per_cycle=steps,
            precision=point.precision,
            states_at=moments,
            noise_seen=point.noise_seen,
        )
        for index, run in enumerate(ensemble.stream(range(point.trajectories))):
            for column, name in ON_TRAJECTORIES.items():
                row[column][index] = run[name][0, skip:].mean()
            top.append(run.top_population[0, skip:].mean())
            evidence += [judge.evidence_of(run, skip)] if judge else []
    if row["converged"] and (signs := conditional_doubts(np.array([top]))):
        _mark(row, CutoffWarning(cutoff_advice(model, signs)))
    return evidence


def _blank_row(point: SweepPoint) -> dict[str, Any]:
    """Every point of a sweep has the same columns, whatever solves it, or fails to."""
    numbers = [
        *quantities_from(Source.STEADY_STATE),
        *point.on_request,
        "truncation_error",
        "slowest_rate",
    ]
    if point.solver != "quantum":
        numbers += [f"{name}_error" for name in quantities_with_errors()]
    row: dict[str, Any] = dict.fromkeys(numbers, np.nan)
    row |= {"levels": 0 if point.model.chooses_levels else point.model.levels}
    row |= {"solver": point.solver}
    if point.trajectories:
        row |= {name: np.full(point.trajectories, np.nan) for name in ON_TRAJECTORIES}
        row["time_step_error"] = np.nan
    return row | {"unchecked": "", "note": "", "converged": True, "valid": True, "warning": ""}


def _add_steady_state(point: SweepPoint, row: dict[str, Any], judge: Judge | None) -> None:
    # Trajectories cost levels³, which is too much to pay for the third cumulant alone.
    of_matrix = [name for name in point.on_request if QUANTITIES[name].needs is Needs.MATRIX]
    request = Request(
        point.solver,
        point.tolerance,
        point.seed,
        conductance="conductance" in point.on_request,
        matrix=bool(of_matrix),
        wanted=tuple(point.on_request),
        waive=bool(point.trajectories),
    )
    found = solve_and_check(point.model, request)
    row |= {name: found.steady[name] for name in row if name in found.steady}
    row |= {"solver": found.solver, "levels": found.levels, "truncation_error": found.error}
    for doubt in sorted(found.diagnostics, key=lambda each: not isinstance(each, ModelWarning)):
        _mark(row, doubt)
    if of_matrix and not found.pair:
        reason = f"{of_matrix[0]} needs a density matrix, and this state is too large for one."
        _mark(row, ShuttleWarning(reason))
    names = [name for name in found.unchecked if name in row]
    row["unchecked"] = ", ".join([*names, "power_ratio"] if point.trajectories else names)
    if found.pair:
        evidence = _sample(found.pair, point, row, judge) if point.trajectories else []
        row |= judge.judge_point(found.pair, evidence, point) if judge else {}


def _add_resonance(point: SweepPoint, row: dict[str, Any]) -> None:
    solver = point.solver if point.solver in WITH_SPECTRUM else AUTO
    line, verdict = checked_resonance(point.model, solver, point.tolerance)
    found = {"resonance_frequency": line.frequency, "resonance_quality": line.quality}
    row |= {name: value for name, value in found.items() if name in row}
    for kind, text in ((ShuttleWarning, verdict.fault), (ModelWarning, verdict.doubt)):
        sentences = re.split(r"(?<=\.) ", text)
        if new := " ".join(each for each in sentences if each not in row["note"]):
            _mark(row, kind(f"For the resonance: {new}"))


def solve_point(point: SweepPoint, judge: Judge | None = None) -> dict[str, Any]:
    """One row a trajectory. Its marks are those of the result that `steady_state` would give."""
    row = _blank_row(point) | (judge.unjudged() if judge else {})
    try:
        _add_steady_state(point, row, judge)
        if any(name.startswith("resonance_") for name in point.on_request):
            _add_resonance(point, row)
    except ShuttleError as error:
        kind = CutoffWarning if isinstance(error, TooManyLevels) else ShuttleWarning
        _mark(row, kind(str(error)))
    row["converged"] &= row["valid"] or point.solver != AUTO
    return row
