"""A first estimate of a sensor's two levels and their noise, from its signal."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.filters.filtered import Filtered
from shuttle_engine.records.fit.goodness import inferred_charge
from shuttle_engine.records.traces import Trace

MOST_READINGS = 200_000  # that the first split looks at
ROUNDS = 30
SETTLED = 0.1  # a round that moves nothing by more standard errors than this is the last
QUIETEST = 1e-6  # of the step between the levels; with less noise the likelihood has no peak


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
    """Expectation and maximisation, for what is not `given`."""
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
