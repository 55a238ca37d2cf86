"""A trace: reading it beside pandas, its likelihood beside hmmlearn's, and its fit's errors."""

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from hmmlearn.hmm import CategoricalHMM, GaussianHMM
from pandas import DataFrame, read_csv
from scipy.linalg import expm

from benchmarks.measure import Row, best_times, peak_memory, workspace
from shuttle_engine import (
    Detector,
    Device,
    Replay,
    ShuttleWarning,
    fit_record,
    read_trace,
    replay,
    simulate_trace,
)

READINGS, SPACING = 1_000_000, 0.02
SHEET = {"mass": 1e-21, "frequency": 1e8, "quality": 1e6, "well": "harmonic"}
DOT = Device(**SHEET, temperature_cold=0.195, rate_source=10, rate_drain=10)  # 40 phonons
SENSOR = Detector(signal=(0, 1), noise=1 / 3)


def likelihood(device: Device, trace: DataFrame) -> Callable[[], Replay]:
    return partial(replay, device, trace, detector=SENSOR, samples=1)


def their_score(trace: DataFrame) -> Callable[[], float]:
    """With scaling, the faster of hmmlearn's two implementations."""
    if "signal" in trace:
        chain = GaussianHMM(2, implementation="scaling")
        chain.means_, chain.covars_ = np.c_[[*SENSOR.signal]], np.c_[[*SENSOR.noise]] ** 2
    else:
        chain = CategoricalHMM(2, implementation="scaling")
        chain.emissionprob_ = np.eye(2)
    chain.startprob_ = np.full(2, 0.5)
    chain.transmat_ = expm(SPACING * DOT.rate_source * np.array([[-1, 1], [1, -1]]))
    return partial(chain.score, trace.iloc[:, 1:].to_numpy())


def beside_hmmlearn(trace: DataFrame) -> Row:
    own, other = likelihood(DOT, trace), their_score(trace)
    np.testing.assert_allclose(own().log_likelihood, other(), rtol=1e-9)
    ours, theirs = best_times(own, other)
    work = f"The likelihood of a million readings of the {trace.columns[1]}: over hmmlearn"
    return Row(work, ours / theirs, f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f}", at_most=2)


def peak_bytes(work: Callable[[], Replay]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(trace: DataFrame) -> Iterator[Row]:
    short, long = likelihood(DOT, trace), likelihood(DOT, longer(trace))
    first, second = best_times(short, long, rounds=3)
    detail = f"{second:.2f} s against {first:.3f} s"
    yield Row("A trace ten times as long: time", second / first, detail, at_most=13)
    first, second = peak_bytes(short), peak_bytes(long)
    detail = f"{second / 10 / READINGS:.0f} bytes a reading"
    yield Row("Its memory", second / first, detail, at_most=11)


def longer(trace: DataFrame) -> DataFrame:
    return simulate_trace(DOT, 10 * len(trace), SPACING, detector=SENSOR)


def reading() -> Iterator[Row]:
    """Arrow's memory is not Python's, so it is measured in fresh processes, less a tiny file's."""
    trace, counts = simulate_trace(DOT, 2 * READINGS, SPACING, detector=SENSOR), (20, 200_000, None)
    with workspace("reading") as folder:
        _, short, long = paths = [folder / f"{count}.csv" for count in counts]
        for path, count in zip(paths, counts, strict=True):
            trace[:count].to_csv(path, index=False, float_format="%.9g")
        np.testing.assert_allclose(read_trace(long), read_csv(long), rtol=1e-12)
        works = partial(read_trace, long), partial(read_csv, long), partial(read_trace, short)
        ours, theirs, tenth = best_times(*works, rounds=5)
        base, low, high = (peak_memory("", f"se.read_trace({str(x)!r})", 0).value for x in paths)
    detail = f"{ours:.2f} s against {theirs:.2f} s"
    yield Row("Reading 2e6 rows of CSV: over pandas", ours / theirs, detail, at_most=3)
    yield Row("Over a tenth of the rows: time", ours / tenth, f"against {tenth:.3f} s", at_most=13)
    detail = f"{high - base:.0f} MB against {low - base:.0f}"
    yield Row("Over a tenth of the rows: memory", (high - base) / (low - base), detail, at_most=11)


def calibration() -> Iterator[Row]:
    """A reading every 25 ms misses a fifth of the events."""
    traces = (simulate_trace(DOT, 4000, 0.025, seed, SENSOR) for seed in range(100))
    with warnings.catch_warnings(action="ignore", category=ShuttleWarning):
        fits = [fit_record(DOT.replace(rate=3), trace) for trace in traces]
    rates, errors = np.array([(fit.values["rate"], fit.errors["rate"]) for fit in fits]).T
    detail = f"the mean is {rates.mean():.2f} ± {rates.std() / 10:.2f}, for 10"
    scatter = ((rates - DOT.rate_source) / errors).std()
    yield Row("The rates of 100 traces: scatter over error", scatter, detail, at_most=1.25)
    rejected = np.mean([fit.p_value < 0.05 for fit in fits])
    yield Row("The share of them rejected", rejected, "at the 5% level", at_most=0.11)


def run() -> Iterator[Row]:
    yield from reading()
    yield from calibration()
    trace = simulate_trace(DOT, READINGS, SPACING, detector=SENSOR)
    yield beside_hmmlearn(trace)
    yield beside_hmmlearn(simulate_trace(DOT, READINGS, SPACING))
    low, high = best_times(*(likelihood(DOT.replace(frequency=f), trace) for f in (1e5, 1e11)))
    detail = f"{1e3 * high:.0f} ms against {1e3 * low:.0f}"
    yield Row("The same at 100 GHz: over 100 kHz", high / low, detail, at_most=1.2)
    yield from growth(trace)
    for quality in (1e6, 1e8):
        coupled = likelihood(DOT.replace(coupling=1.5e-14, bias=5e-5, quality=quality), trace)
        work = f"A million readings, coupled to 40 phonons at Q = {quality:.0e}: seconds"
        yield Row(work, best_times(coupled, rounds=2)[0], f"{coupled().model.levels} levels")
