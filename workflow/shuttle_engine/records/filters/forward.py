"""The forward algorithm of a hidden Markov chain, for clicks and for traces."""

import math
from collections.abc import Iterator

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.records.clicks import Clicks
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.filters.base import Advance, Filtered
from shuttle_engine.records.filters.chain import Chain
from shuttle_engine.records.filters.kernels.populations import (
    SAMPLE,
    advance_clicks,
    advance_readings,
)
from shuttle_engine.records.filters.propagators import Ticks, fine_ticks, propagators_of
from shuttle_engine.records.traces import Trace, read_only


def _chunks(count: int, powers: Array) -> Iterator[tuple[int, int]]:
    """Ranges of events that each take a fraction of a second, so that Ctrl-C is heard."""
    size = max(1, 2**28 // (powers.size + 60))
    return ((first, min(first + size, count)) for first in range(0, count, size))


def _in_modes(modes: Array, populations: Array) -> Array:
    return np.ascontiguousarray(np.einsum("nlr,nl->nr", modes, populations))


def _populations(modes: Array, state: Array) -> Array:
    return np.einsum("nlr,nr->nl", modes, state).clip(0)


def _events(clicks: Clicks, samples: int) -> tuple[Array, Array, Array]:
    """The times of the samples; and the wait before each click or sample, with its channel."""
    t = np.linspace(0, clicks.end, samples + 1)
    times = clicks.times.clip(max=clicks.end)
    places = np.searchsorted(times, t[1:], side="right")
    waits = np.diff(np.insert(times, places, t[1:]), prepend=0)
    return t, waits, np.insert(clicks.channels, places, SAMPLE)


def follow_clicks(
    chain: Chain,
    records: list[Clicks],
    detector: Detector,
    omega: float,
    samples: int,
    advance: Advance,
) -> Iterator[Filtered]:
    """`omega` is ω in the inverse unit of the records' times."""
    events, seen = [_events(each, samples) for each in records], omega * chain.seen(detector)
    ticks = fine_ticks([waits for _, waits, _ in events])
    tables, modes = propagators_of(chain, omega * chain.unseen(detector.efficiencies), seen, ticks)
    for clicks, (t, _, channels), counts in zip(records, events, ticks.counts, strict=True):
        state, silences = _in_modes(modes, chain.start), np.zeros(len(channels))
        means, sample, total = np.zeros((len(chain.observables), len(t))), 1, 0.0
        means[:, 0] = [np.vdot(each, chain.start) for each in chain.observables.values()]
        for first, last in _chunks(len(channels), tables.powers):
            event, sample, gained = advance_clicks(
                state, first, last, tables, counts, channels, silences, means, sample
            )
            if not math.isfinite(total := total + gained):
                click = int((channels[:event] != SAMPLE).sum())
                is_open = seen[clicks.channels[click : click + 1]].any()
                raise clicks.forbidden(click, detector, bool(is_open))
            advance(last - first)
        waits = np.add.reduceat(silences, np.append(0, np.flatnonzero(channels != SAMPLE) + 1))
        series = dict(zip(chain.observables, means, strict=True))
        yield Filtered(total, t, series, _populations(modes, state), waits)


class TraceFilter:
    """The propagators of one chain. Call it to filter traces, with any levels of the sensor."""

    def __init__(self, chain: Chain, ticks: Ticks, omega: float) -> None:
        self.chain, self.ticks, levels = chain, ticks, chain.start.shape[1]
        no_clicks = np.zeros((2, levels, levels))
        self.tables, self.modes = propagators_of(chain, omega * chain.unseen(), no_clicks, ticks)

    def __call__(
        self, traces: list[Trace], detector: Detector, samples: int, advance: Advance
    ) -> Iterator[Filtered]:
        """With no `samples`, only the likelihood is kept."""
        for trace, counts in zip(traces, self.ticks.counts, strict=True):
            yield self._follow(trace, counts, detector, samples, advance)

    def _follow(
        self, trace: Trace, counts: Array, detector: Detector, samples: int, advance: Advance
    ) -> Filtered:
        levels, noise = detector.signal or (0.0, 1.0), detector.noise or (1.0, 1.0)
        sensor = (*levels, 1 / noise[0], 1 / noise[1], math.log(noise[0] / noise[1]))
        count, readings = len(trace.times), read_only(trace.readings)
        stride = max(-(-(count - 1) // max(samples, 1)), 1)
        t = trace.times[::stride]
        if (count - 1) % stride:
            t = np.append(t, trace.times[-1])
        state, total = _in_modes(self.modes, self.chain.start), 0.0
        means = np.empty((len(self.chain.observables), len(t)))
        predicted = np.empty(count if samples else 0)
        given = self.tables, counts, readings, trace.is_signal, sensor, predicted, stride, means
        for first, last in _chunks(count, self.tables.powers):
            reading, gained = advance_readings(state, first, last, *given)
            if not math.isfinite(total := total + gained):
                raise trace.forbidden(reading)
            advance(last - first)
        means[:, -1] = np.tensordot(self.tables.observables, state)
        if trace.is_signal:
            taken = count - np.count_nonzero(np.isnan(readings))
            total -= taken * math.log(noise[0] * math.sqrt(2 * math.pi))
        series = dict(zip(self.chain.observables, means, strict=True))
        return Filtered(total, t, series, _populations(self.modes, state), predicted=predicted)
