"""`fit_record`: the parameters that make a measured record most likely."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import holding_warnings, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import PERFECT, Detector
from shuttle_engine.records.experiment import STEADY, experiment_of
from shuttle_engine.records.filters.choice import (
    choose_filter,
    record_or_jumps,
    with_positional_duration,
)
from shuttle_engine.records.filters.sensor import DECISIVE, first_guess, inverted
from shuttle_engine.records.fit.likelihood import Peak
from shuttle_engine.records.fit.search import Search, with_every_term
from shuttle_engine.records.parameters import (
    ModelOrDevice,
    omega_of,
    require_model_or_device,
    varied,
)
from shuttle_engine.records.results import Fit
from shuttle_engine.records.traces import Trace
from shuttle_engine.solvers.results.base import keeps_doubts
from shuttle_engine.solvers.shared.progress import progress, solving

BOTH_RATES = {"x0", "rate_source", "rate_drain"}
JUDGED_SAMPLES = 1024


@with_positional_duration
@keeps_doubts
def fit_record(
    model: ModelOrDevice,
    record: Any = None,
    cycles: Any = None,
    vary: Iterable[str] | None = None,
    detector: Detector = PERFECT,
    steps_per_cycle: int = 32,
    *,
    duration: Any = None,
    solver: str | None = None,
    amplitude: float = 0.0,
    initial: Any = STEADY,
    jumps: Any = None,
) -> Fit:
    """Maximise the likelihood of `replay` over some of the numbers of a model or a device.

    The search is local, but a first guess may have any size. The errors come from the curvature of
    the log-likelihood at its peak. `p_value` says whether the result describes the record. For a
    sensor's signal, its two levels and their noise are fitted too.

    Args:
        model: a `Model` or a `Device`: the first guess, and the parameters that are held.
        record: clicks or a trace; one record or several, as for `replay`.
        cycles: how long the detector listened; a list, if the records differ. A trace needs none.
        vary: the parameters to fit, as `replace` names them. A device's are fitted in the units of
            its fields. The default is `eta` for a model, and `rate` for a device.
        detector: what it could see. Its `signal` is a first guess, and says which level is charged.
        steps_per_cycle: sets the quantum solver's time step.
        duration: for a device, in place of `cycles`, in seconds. A device's third argument is
            taken as this.
        solver: as for `replay`.
        amplitude: start each record in this coherent state, and not in the steady one.
        initial: or start here; None is the ground state. By default, each trial's steady state.
            "charged" or "empty" is for shots that begin with a prepared charge.
        jumps: another name for `record`.

    Warns:
        ShuttleWarning: if the record cannot tell some parameters apart, or bounds one on one side
            only, or if a signal shows no two levels, and those errors are then infinite; if the
            fit ends at a limit; if it has not found the peak; if the time step is too long; or if
            the record fails the test of fit.
        CutoffWarning: if the fitted model needs more levels.
    """
    require_model_or_device(model)
    numbers, record = varied(model, vary), record_or_jumps(record, jumps)
    initial = None if amplitude and isinstance(initial, str) and initial == STEADY else initial
    with holding_warnings() as heard:
        experiment = experiment_of(model, record, cycles, duration, detector, amplitude, initial)
        with holding_warnings():
            guess = with_every_term(model, numbers)
        record_filter = choose_filter(experiment, guess, omega_of(model), solver, steps_per_cycle)
    with solving("fit"), progress("fit", None, "trial") as advance:
        fit, doubts = _best_fit(Search(model, numbers, record_filter, advance))
    for doubt in (doubts := [*heard, *doubts]):
        warn(str(doubt), type(doubt))
    return replace(fit, notes=[*map(str, doubts)])


def _has_the_levels(fit: Fit, sensor: Detector) -> bool:
    assert sensor.signal and fit.sensor is not None
    return bool(abs(fit.sensor[:2] - sensor.signal).max() < np.ptp(sensor.signal) / 4)


def _shows_two_levels(traces: list[Trace], log_likelihood: float) -> bool:
    """Whether the fit beats one Gaussian, by Schwarz's criterion for its four further numbers."""
    readings = np.concatenate([each.readings for each in traces])
    count = np.count_nonzero(~np.isnan(readings))
    with np.errstate(divide="ignore"):
        one_level = -count * (np.log(np.nanstd(readings)) + np.log(2 * np.pi * np.e) / 2)
    return bool(log_likelihood > one_level + 2 * np.log(count))


def _best_fit(search: Search) -> tuple[Fit, list[Warning]]:
    """Fit, and if that fails, try the sensor's levels from the data or in the reverse order.

    A rough guess at the levels can cross over in the search. That swaps the two charges, and
    may leave the likelihood the same, so such a fit fails whatever its test says.
    """
    fit, doubts = _fit(search, sensor := search.first_sensor())
    given = search.experiment.detector
    if sensor and given.signal:
        own = first_guess(search.experiment.traces, replace(given, signal=None, noise=None))
        own = inverted(own) if given.is_inverted else own
        if (fit["signal_charged"] < fit["signal_empty"]) != given.is_inverted:
            return _fit(search, own)
        # The guess may have been too rough to lead to the data's levels.
        if doubts and not _has_the_levels(fit, own):
            other, its_doubts = _fit(search, own)
            if other.log_likelihood > fit.log_likelihood + DECISIVE:
                return other, its_doubts
    if sensor and fit.diagnosis and not given.signal:
        other, its_doubts = _fit(search, inverted(sensor))
        if other.log_likelihood > fit.log_likelihood + DECISIVE and not other.diagnosis:
            return other, its_doubts
    return fit, doubts


def _fit(search: Search, sensor: Detector | None) -> tuple[Fit, list[Warning]]:
    with holding_warnings():  # of trials, which are not the result
        peak, numbers = search.peak(sensor)
        values = dict(zip(numbers, peak.place.tolist(), strict=True))
        best = search.trial(values)
    with holding_warnings() as undetermined:
        runs = search.follow(best, JUDGED_SAMPLES)
        if sensor is None or _shows_two_levels(search.experiment.traces, peak.height):
            covariance = _covariance(peak, np.array([*values]), best.model)
        else:
            warn(
                "Two levels describe this signal no better than one level with noise, so the fit "
                "has measured nothing. The trace may have no event, or too much noise for its "
                "length; or a parameter that is held may be far off."
            )
            covariance = np.where(np.eye(len(values)), np.inf, np.nan)
    with holding_warnings() as doubts:
        omega = omega_of(best.system)
        search.filter.judge(best.model, omega, best.detector, runs, 0)
        device = best.system if isinstance(best.system, Hardware) else None
        units = {name: each.unit for name, each in numbers.items()}
        fit = Fit(
            best.model,
            values,
            dict(zip(values, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
            covariance,
            notes=[],
            device=device,
            units=None if isinstance(best.system, Model) else units,
            signal_unit=search.experiment.units.get("signal", ""),
            **search.filter.tested(runs, best.detector),
        )
        if fit.diagnosis:
            warn(fit.diagnosis)
    return fit, doubts if fit._artefact else undetermined + doubts


def _covariance(peak: Peak, names: Array, model: Model) -> Array:
    """The covariance, with an infinite error and a warning for each undetermined parameter."""
    unknown = peak.unknown.copy()
    if BOTH_RATES.issubset(names) and not (model.moving_level and model.field):
        unknown |= np.isin(names, [*BOTH_RATES])  # exact, though the valley is curved
    if unknown.sum() > 1:
        warn(
            f"The record cannot tell {' and '.join(names[unknown])} apart: some change of them "
            "leaves its likelihood the same. Hold one of them fixed."
        )
    elif unknown.any():
        warn(f"The record cannot tell the value of {names[unknown][0]}. Hold it fixed.")
    for name, side in zip(names[~unknown], peak.open_sides[~unknown], strict=True):
        if side:
            warn(
                f"The record cannot tell the value of {name}, and only bounds it: the likelihood "
                f"has a plateau toward {'higher' if side > 0 else 'lower'} values, which are not "
                "ruled out."
            )
    for name in names[peak.at_limit & ~unknown]:
        warn(f"The fit ends at a limit of {name}, so its error is only a rough bound on one side.")
    if not peak.reached:
        warn("The fit has not found the peak of the likelihood. Start from another model.")
    covariance, unknown = peak.covariance.copy(), unknown | (peak.open_sides != 0)
    covariance[np.logical_or.outer(unknown, unknown)] = np.nan
    covariance[unknown, unknown] = np.inf
    return covariance
