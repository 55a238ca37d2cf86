"""Estimate a charge sensor's two levels and their noise, where the user has not given them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.filters.base import Filtered, RecordFilter
from shuttle_engine.records.fit.goodness import inferred_charge
from shuttle_engine.records.traces import Trace

MOST_READINGS = 200_000  # that the first split looks at
ROUNDS = 30
SETTLED = 0.1  # a round that moves nothing by more standard errors than this is the last
QUIETEST = 1e-6  # of the step between the levels; with less noise the likelihood has no peak
DECISIVE = 5.0  # a gain in log-likelihood that shows the lower level to be the charged one
ENOUGH = 30  # readings; with fewer, their range may miss a level by chance


def _moments(readings: Array, charged: Array, detector: Detector, given: Detector) -> Detector:
    """Each level's mean and spread, given the chance of a charge at each reading."""
    signal, noise = [], []
    for charge, weights in enumerate((1 - charged, charged)):
        if (weight := weights.sum()) < 2:  # this level is never seen
            return detector
        signal.append(given.signal[charge] if given.signal else weights @ readings / weight)
        noise.append(np.sqrt(weights @ np.square(readings - signal[-1]) / weight))
    spread = given.noise or tuple(np.maximum(noise, QUIETEST * abs(signal[1] - signal[0])))
    return replace(detector, signal=(signal[0], signal[1]), noise=spread)


def first_guess(traces: list[Trace], given: Detector) -> Detector:
    """Split the readings where that leaves the least variance, as Otsu's method does."""
    every = np.concatenate([each.readings for each in traces])
    every = every[:: len(every) // MOST_READINGS + 1]
    readings = np.sort(every[~np.isnan(every)])
    outliers = len(readings) // 5000
    readings = readings[outliers : len(readings) - outliers]
    below = np.arange(1.0, len(readings))
    between = np.cumsum(readings - readings.mean())[:-1] ** 2 / (below * below[::-1])
    low, high = np.split(readings, [int(between.argmax()) + 1])
    signal = given.signal or (low.mean(), high.mean())
    spread = np.sqrt((len(low) * low.var() + len(high) * high.var()) / len(readings))
    noise = given.noise or max(spread, QUIETEST * abs(signal[1] - signal[0]))
    return replace(given, signal=signal, noise=noise)  # type: ignore[arg-type]


def refined(
    traces: list[Trace],
    detector: Detector,
    given: Detector,
    follow: Callable[[Detector], list[Filtered]],
) -> Detector:
    """Improve the levels and the noise that are not `given`, by expectation-maximisation."""
    readings = np.concatenate([each.readings for each in traces])
    taken = ~np.isnan(readings)
    readings = readings[taken]
    for _ in range(ROUNDS):
        runs, old = follow(detector), np.array([detector.signal, detector.noise])
        predicted = np.concatenate([run.predicted for run in runs])[taken]
        charged = inferred_charge(readings, predicted, old.ravel())
        detector = _moments(readings, charged, detector, given)
        moved = abs(np.array([detector.signal, detector.noise]) - old) / old[1]
        if moved.max() * np.sqrt(len(readings)) < SETTLED:
            break
    return detector


def inverted(detector: Detector) -> Detector:
    assert detector.signal and detector.noise
    return replace(detector, signal=detector.signal[::-1], noise=detector.noise[::-1])


def _warn_of_far_levels(traces: list[Trace], levels: tuple[float, float]) -> None:
    """Warn if neither of the given levels is near the readings."""
    readings = np.concatenate([each.readings for each in traces])
    low, high = np.nanmin(readings), np.nanmax(readings)
    missed = all(not low - (high - low) / 2 <= each <= high + (high - low) / 2 for each in levels)
    if missed and low < high and np.count_nonzero(~np.isnan(readings)) >= ENOUGH:
        warn(
            f"{traces[0].name} has a signal from {low:.4g} to {high:.4g}, which is far from the "
            f"detector's levels, {levels[0]:.4g} and {levels[1]:.4g}. A replay holds those, so the "
            "charge will be wrong. Give them in the signal's unit, or pass a fit's detector."
        )


def calibrated(record_filter: RecordFilter, model: Model, omega: float) -> Detector:
    """The detector, with whatever it leaves open estimated under this model."""
    traces, given = record_filter.experiment.traces, record_filter.experiment.detector
    if record_filter.experiment.has_signal and given.signal:
        _warn_of_far_levels(traces, given.signal)
    if not record_filter.experiment.has_signal or (given.signal and given.noise):
        return given
    guess = first_guess(traces, given)
    if not given.signal and not given.noise:
        upright, flipped = (
            sum(run.log_likelihood for run in record_filter.follow(model, omega, each, 0))
            for each in (guess, inverted(guess))
        )
        guess = inverted(guess) if flipped > upright + DECISIVE else guess
    return refined(traces, guess, given, lambda each: record_filter.follow(model, omega, each, 1))
