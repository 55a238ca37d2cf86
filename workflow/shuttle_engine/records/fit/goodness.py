"""Tests of whether a model describes a record. Each gives a p-value."""

import math

import numpy as np

from shuttle_engine.arrays import Array

SEED = 1952
GLITCH = 2.0  # times the usual range of a signal, from its middle
STRETCHES = 8  # of a trace, whose signals are compared
# What each check of a trace looks at, its share of the false alarms, and what a failure suggests.
CHECKS = {
    "dwells": (0.3, "the dwell times have another shape, as a third level or a slow filter gives"),
    "rate_drift": (0.2, "the rates change along the trace"),
    "flips": (0.04, "the charge changes more or less often than the model says"),
    "silence": (0.01, "the charge stays put for far too long"),
    "levels": (0.15, "the signal is not two Gaussians, as with a third level or a slow filter"),
    "memory": (0.15, "successive readings share their noise, as behind a slow filter"),
    "level_drift": (0.15, "the signal's levels drift"),
}


def _uniform(values: Array) -> float:
    """The p-value of the Kolmogorov-Smirnov test that these values are uniform on (0, 1)."""
    from scipy.stats import kstest

    return float(kstest(values, "uniform").pvalue) if len(values) else math.nan


def _longest(waits: Array, last_wait: float) -> float:
    """A bound on the chance that any of these waits is as long as the longest."""
    return min((len(waits) + 1) * math.exp(-waits.max(initial=last_wait)), 1.0)


def clicks_p_value(waits: Array, last_wait: float) -> float:
    """The Kolmogorov-Smirnov test of the waits, with bounds on the longest and the last."""
    if not len(waits):
        return math.exp(-last_wait)
    return min(
        _uniform(-np.expm1(-waits)), 100 * _longest(waits, last_wait), 50 * math.exp(-last_wait)
    )


def _wait_checks(waits: Array, last_wait: float) -> dict[str, float]:
    """The shape, the order and the sum of exponential waits are independent.

    Only the sum depends on their scale, so the first two stay exact once a rate has been fitted.
    """
    from scipy.special import gammainc, gammaincc

    count, total = len(waits), waits.sum() + last_wait
    fewer, more = gammaincc(count + 1, total), gammainc(count, total) if count else 1.0
    checks = {"flips": min(2 * fewer, 2 * more, 1.0), "silence": _longest(waits, last_wait)}
    if count > 1:
        spacings = np.diff(np.sort(waits), prepend=0) * np.arange(count, 0, -1)  # Durbin's
        for name, each in {"dwells": spacings, "rate_drift": waits}.items():
            checks[name] = _uniform(np.cumsum(each)[:-1] / each.sum())
    return checks


def log_odds_of_charge(readings: Array, sensor: Array) -> Array:
    """ln P(reading | charged)/P(reading | empty). `sensor` is both levels, then both σ."""
    empty, charged = (np.square((readings - sensor[n]) / sensor[2 + n]) for n in (0, 1))
    return np.nan_to_num((empty - charged) / 2 + np.log(sensor[2] / sensor[3]))


def inferred_charge(readings: Array, predicted: Array, sensor: Array | None) -> Array:
    """The chance of a charge once each reading is known."""
    from scipy.special import expit, logit

    if sensor is None:
        return np.where(np.isnan(readings), predicted, readings)
    return expit(logit(predicted) + log_odds_of_charge(readings, sensor))


def _converter_step(readings: Array) -> float:
    """The step of a digitised signal, or 0."""
    values = np.unique(some := readings[:20_000])
    return float(np.median(np.diff(values))) if 1 < len(values) < len(some) / 2 else 0.0


def _ranks(readings: Array, charged: Array, sensor: Array) -> Array:
    """The predicted cumulative probability of each reading, which should be uniform.

    A digitised reading gets a random place within its step.
    """
    from scipy.special import ndtr

    step = _converter_step(readings)
    noise = np.sqrt(np.maximum(sensor[2:] ** 2 - step**2 / 12, sensor[2:] ** 2 / 4))

    def below(edges: Array) -> Array:
        empty, full = (ndtr((edges - sensor[n]) / noise[n]) for n in (0, 1))
        return empty + charged * (full - empty)

    if not step:
        return below(readings)
    low, high = below(readings - step / 2), below(readings + step / 2)
    return low + (high - low) * np.random.default_rng(SEED).random(len(low))


def _signal_checks(readings: Array, predicted: Array, sensor: Array) -> dict[str, float]:
    """Under the model, each reading's rank in its predicted distribution is a uniform draw."""
    from scipy.special import chdtrc

    taken = ~np.isnan(readings)
    if (count := int(taken.sum())) < 10 * STRETCHES:
        return {}
    ranks = _ranks(readings[taken], predicted[taken], sensor)
    bins = min(count // 10, 100)
    counts = np.bincount((ranks * bins).astype(int).clip(max=bins - 1), minlength=bins)
    scores = (ranks - ranks.mean()) * math.sqrt(12)
    drift = sum(each.sum() ** 2 / len(each) for each in np.array_split(scores, STRETCHES))
    return {
        "levels": chdtrc(bins - 1, counts.var() * bins / counts.mean()),
        "memory": chdtrc(1, (scores[1:] @ scores[:-1]) ** 2 / count),
        "level_drift": chdtrc(STRETCHES - 1, drift),
    }


def signal_faults(trace: dict[str, Array], sensor: Array) -> list[str]:
    """What the instrument may have done to a signal that fails the test."""
    taken, faults = ~np.isnan(trace["reading"]), []
    times, readings = trace["t"][taken], trace["reading"][taken]
    low, high = np.quantile(readings, [0.01, 0.99])
    far = abs(readings - (low + high) / 2) > GLITCH * (high - low)
    if high > low and far.any():
        faults.append(
            f"The signal is far outside its usual range in {far.sum()} of its readings, first at "
            f"t = {times[far][0]:.13g}. If those are glitches, give NaN for them."
        )
    if _converter_step(readings) > 3 * sensor[2:].min():
        faults.append(
            "The signal is rounded to steps larger than its noise, which can fail it too."
        )
    return faults


def trace_checks(
    waits: Array, last_wait: float, trace: dict[str, Array], sensor: Array | None
) -> dict[str, float]:
    checks = _wait_checks(waits, last_wait)
    if sensor is not None:
        checks |= _signal_checks(trace["reading"], trace["predicted"], sensor)
    return {name: float(checks[name]) for name in CHECKS if name in checks}


def weighed(checks: dict[str, float]) -> dict[str, float]:
    """Each p-value, corrected for multiple tests by Šidák's rule. The least is the overall one."""
    total = sum(CHECKS[name][0] for name in checks)
    return {
        name: -math.expm1(math.log1p(-p) * total / CHECKS[name][0]) if p < 1 else 1.0
        for name, p in checks.items()
    }
