"""`fit_record`: the parameters that make a measured record most likely."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from shuttle_engine.analysis.likelihood import climb
from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, ShuttleError, ShuttleWarning, warn, whole
from shuttle_engine.physics.detector import PERFECT, Detector
from shuttle_engine.physics.model import Model, fitted_names, require_model
from shuttle_engine.physics.parameters import AUTO, number_range
from shuttle_engine.solvers.accuracy.evidence import conditional_doubts, cutoff_advice
from shuttle_engine.solvers.conditional.clicks import records_of
from shuttle_engine.solvers.conditional.filtering import Filtered, Filtering
from shuttle_engine.solvers.progress import progress, solving
from shuttle_engine.solvers.replay import STEADY, starting_point
from shuttle_engine.solvers.results import Fit
from shuttle_engine.solvers.splitting import MAX_STEPS_PER_CYCLE

EDGE = 1e-9  # the fit stays this far inside a limit, at which a channel may close altogether
BOTH_RATES = {"x0", "rate_source", "rate_drain"}


def fit_record(
    model: Model,
    jumps: Any,
    cycles: Any,
    vary: Iterable[str] = ("eta",),
    detector: Detector = PERFECT,
    steps_per_cycle: int = 32,
    *,
    amplitude: float = 0.0,
    initial: Any = STEADY,
) -> Fit:
    """Maximise the likelihood of `replay` over some of the model's numbers.

    The search is local, so the model should be a fair guess. The errors come from the curvature of
    the log-likelihood at its peak. `p_value` says whether the fitted model describes the record.

    Args:
        model: the starting point, and the parameters that are held.
        jumps: one record or several, as for `replay`.
        cycles: how long the detector listened; a list, if the records differ.
        vary: the parameters to fit, as `Model.replace` names them.
        detector: what it could see.
        steps_per_cycle: sets the time step.
        amplitude: start each record in this coherent state, and not in the steady one.
        initial: or start here; None is the ground state. By default, each trial's steady state.

    Warns:
        ShuttleWarning: if the record cannot tell some parameters apart, whose errors are then
            infinite; if the fit ends at a limit; or if it has not found the peak.
        CutoffWarning: if the fitted model needs more levels.
    """
    require_model(model)
    starts, automatic = fitted_names(model, vary), model.chooses_levels
    steps_per_cycle = whole("steps_per_cycle", steps_per_cycle, 1, MAX_STEPS_PER_CYCLE)
    records, names = records_of(jumps, cycles, model.cycle, detector), [*starts]
    initial = None if amplitude and isinstance(initial, str) else initial
    beginning = max(clicks.cycles for clicks in records), amplitude, initial
    given, (model, _, _) = model, starting_point(model, *beginning)

    def follow(trial: Model, samples: int) -> tuple[list[Filtered], list[str]]:
        _, start, doubts = starting_point(trial, *beginning)
        filtering = Filtering(trial, detector, steps_per_cycle)
        return [filtering(clicks, start, samples) for clicks in records], doubts

    def at(place: Iterable[float]) -> Model:
        return model.replace(**dict(zip(names, place, strict=True)))

    @cache
    def height(*place: float) -> float:
        advance(1)
        try:
            return sum(run.log_likelihood for run in follow(at(place), 1)[0])
        except ShuttleError:  # a model that cannot be solved, or that forbids the record
            return -np.inf

    sizes = np.array([abs(value) or 0.1 for value in starts.values()])
    bounds = np.array([number_range(model, name) for name in names]) + EDGE * np.outer(
        sizes, [1, -1]
    )
    start = np.array([*starts.values()]).clip(*bounds.T)
    with solving("fit"), progress("fit", None, "trial") as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", ShuttleWarning)
        follow(at(start), 1)  # so that a record that the model forbids is refused by its row
        peak = climb(lambda place: height(*place), start, sizes, bounds)
        best = at(peak.place)
        runs, doubts = follow(best, 4096)
    if automatic and starting_point(replace(best, levels=AUTO), *beginning)[0].levels > best.levels:
        options = {"amplitude": amplitude, "initial": initial}
        return fit_record(
            replace(best, levels=given.levels),
            jumps,
            cycles,
            names,
            detector,
            steps_per_cycle,
            **options,
        )

    covariance, unknown = peak.covariance, peak.unknown
    if BOTH_RATES.issubset(names) and not (best.moving_level and best.field):
        unknown |= np.isin(names, [*BOTH_RATES])  # exact, though the valley is curved
    covariance[np.logical_or.outer(unknown, unknown)] = np.nan
    covariance[unknown, unknown] = np.inf
    notes = _notes(np.array(names), unknown, peak.at_limit, peak.reached)
    for note in notes:
        warn(note)
    tops = np.concatenate([run.means["top_population"] for run in runs])
    if doubts := doubts or conditional_doubts(tops[None]):
        warn(note := f"At the fitted values, {cutoff_advice(best, doubts)}", CutoffWarning)
        notes.append(note)
    values, errors = (
        dict(zip(names, each.tolist(), strict=True))
        for each in (peak.place, np.diag(covariance) ** 0.5)
    )
    waits = np.concatenate([run.waits for run in runs])
    return Fit(best, values, errors, covariance, peak.height, waits, notes)


def _notes(names: Array, unknown: Array, at_limit: Array, reached: bool) -> list[str]:
    notes = []
    if unknown.sum() > 1:
        notes.append(
            f"The record cannot tell {' and '.join(names[unknown])} apart: some change of them "
            "leaves its likelihood the same. Hold one of them fixed."
        )
    elif unknown.any():
        notes.append(f"The record cannot tell the value of {names[unknown][0]}. Hold it fixed.")
    for name in names[at_limit & ~unknown]:
        notes.append(
            f"The fit ends at a limit of {name}, so its error is only a rough bound on one side."
        )
    if not reached:
        notes.append("The fit has not found the peak of the likelihood. Start from another model.")
    return notes
