"""The dwells of a trace, and how long the model expected each to be.

A Schmitt trigger with thresholds a quarter of the way in from each level turns the readings into
flips. Noise makes some of them, but the model gives the chance of each, noise included.
"""

import numpy as np
from scipy.special import ndtr

from shuttle_engine.arrays import Array
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.filters.kernels.populations import find_dwells
from shuttle_engine.records.traces import Trace, read_only

SEED = 2010


def _trigger(detector: Detector, is_signal: bool) -> Array:
    """For each level: the sign of a flip, the threshold, and each charge's chance to cross it."""
    if not is_signal:
        return np.array([[1, 0.75, 0, 1], [-1, 0.25, 1, 0]], float)
    levels, noise = np.array(detector.signal), np.array(detector.noise)
    ways = np.sign(levels[::-1] - levels)
    thresholds = 0.25 * levels + 0.75 * levels[::-1]
    chances = ndtr(ways[:, None] * (levels - thresholds[:, None]) / noise)
    return np.column_stack([ways, thresholds, chances])


def _usual_spacing(traces: list[Trace]) -> float:
    """The mean time between the readings that were taken, leaving out long gaps."""
    taken = (each.times[:10_000][~np.isnan(each.readings[:10_000])] for each in traces[:100])
    waits = np.concatenate([*map(np.diff, taken)])
    return float(waits[waits < 10 * np.median(waits)].mean()) if len(waits) else 0.0


def dwells_of(
    traces: list[Trace], predictions: list[Array], detector: Detector
) -> tuple[list[Array], dict[str, Array]]:
    """Each record's rescaled waits, and a table with a row for each dwell.

    The table has the `dwell` time, its `charge`, and the `observed` and `expected` share of dwells
    that last so long. A flip is put at a random place in its interval, which makes the rescaled
    waits exactly exponential (Haslinger, Pipa and Brown, 2010).
    """
    trigger, random = _trigger(detector, traces[0].is_signal), np.random.default_rng(SEED)
    by_age = np.zeros((max(len(each.times) for each in traces), 2, 3))
    waits, ended, oldest = [], [], 0
    for trace, predicted in zip(traces, predictions, strict=True):
        silences, hazards = np.empty((2, len(trace.times)))
        ages, sides = np.empty(len(silences), np.int64), np.empty(len(silences), np.int8)
        found = silences, hazards, ages, sides, by_age
        count = find_dwells(predicted, read_only(trace.readings), trigger, *found)
        silences[:count] -= np.log1p(-random.random(count) * hazards[:count])
        waits.append(silences[: count + 1].copy())
        ended.append((ages[:count], sides[:count]))
        oldest = max(oldest, ages[: count + 1].max())
    ages, sides = (np.concatenate(each) for each in zip(*ended, strict=True))
    chances, tries, flips = by_age[: oldest + 1].T
    table = {"charge": sides, "dwell": (ages + 1) * _usual_spacing(traces)}
    for name, ends in {"observed": flips, "expected": chances}.items():
        lasting = np.cumprod(1 - ends / tries.clip(1), axis=1)
        table[name] = np.hstack([np.ones((2, 1)), lasting])[sides, ages]
    return waits, table
