"""The log-likelihood of an experiment as a function of the varied parameters, and its maximum."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, holding_warnings
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.records.detector import SENSOR_KEYS, Detector
from shuttle_engine.records.filters.base import Advance, Filtered, RecordFilter
from shuttle_engine.records.filters.sensor import QUIETEST, first_guess, refined
from shuttle_engine.records.fit.likelihood import Peak, maximise, within
from shuttle_engine.records.parameters import (
    RATES,
    TWO_RATES,
    ModelOrDevice,
    Varied,
    model_of,
    omega_of,
)

FAR = 100  # a guess at the rates that is this many times the record's is not worth solving
ALL_RATES = (*RATES, *TWO_RATES)
FACTORS = (*ALL_RATES, "f_source", "f_drain")
STRIDE = 3.0  # the factor by which the rates are tried, before the search


class Trial(NamedTuple):
    system: ModelOrDevice
    model: Model  # with the levels of the search
    detector: Detector


def _starts(varied: dict[str, Varied]) -> dict[str, float]:
    """The first guesses, moved just inside their limits so that no varied term is zero."""
    start, sizes, *bounds = np.array([each[:4] for each in varied.values()]).T
    inside = start.clip(*within(np.transpose(bounds), 0.05 * sizes).T)
    return dict(zip(varied, inside.tolist(), strict=True))


def with_every_term(system: ModelOrDevice, varied: dict[str, Varied]) -> Model:
    """The first guess, with a little of any term that starts at zero."""
    nudged = {name: 1e-6 * each.size for name, each in varied.items() if not each.start}
    with holding_warnings():
        return model_of(system.replace(**nudged) if nudged else system)


class Search:
    """All trials use the same cutoff, which keeps the log-likelihood smooth."""

    def __init__(
        self,
        system: ModelOrDevice,
        varied: dict[str, Varied],
        record_filter: RecordFilter,
        advance: Advance,
    ) -> None:
        self.system, self.varied, self.filter, self.advance = (
            system,
            varied,
            record_filter,
            advance,
        )
        self.experiment, self.levels = record_filter.experiment, model_of(system).levels
        self._height = cache(self._likelihood)

    def trial(self, values: dict[str, float]) -> Trial:
        with holding_warnings():  # of a tiny value, which the user did not type
            system = self.system.replace(**{name: values[name] for name in self.varied})
        detector = self.experiment.detector
        if self.experiment.has_signal:
            empty, charged, *noise = (values[name] for name in SENSOR_KEYS)
            detector = replace(detector, signal=(empty, charged), noise=(noise[0], noise[1]))
        return Trial(system, replace(model_of(system), levels=self.levels), detector)

    def follow(self, trial: Trial, samples: int) -> list[Filtered]:
        return self.filter.follow(trial.model, omega_of(trial.system), trial.detector, samples)

    def _likelihood(self, *items: tuple[str, float]) -> float:
        self.advance(1)
        try:
            with np.errstate(all="ignore"):
                total = sum(run.log_likelihood for run in self.follow(self.trial(dict(items)), 0))
        except (ShuttleError, np.linalg.LinAlgError, OverflowError):  # unsolvable, or forbidden
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    def height(self, values: dict[str, float]) -> float:
        return self._height(*values.items())

    def _resized(self, values: dict[str, float]) -> bool:
        """Raise the levels to what these values need. Return whether that changed them."""
        model = model_of(self.trial(values).system)
        if not model.is_coupled:
            model = with_every_term(self.trial(values).system, self.varied)
        coarse, needed = self.filter.coarse_levels, self.filter.sized(model).levels
        fewer = needed == AUTO or (self.levels != AUTO and needed <= self.levels)
        if fewer and coarse == self.filter.coarse_levels:
            return False
        self.levels = needed
        self._height.cache_clear()
        return True

    def _scaled(self, values: dict[str, float], names: list[str], by: float) -> dict[str, float]:
        return values | {name: min(by * values[name], self.varied[name].high) for name in names}

    def _scan_rates(self, values: dict[str, float]) -> dict[str, float]:
        """Scale each rate by STRIDE while that helps, before another parameter can offset it."""
        groups = [[name] for name in FACTORS if name in self.varied]
        groups += [[*pair] for pair in (RATES[1:], TWO_RATES) if self.varied.keys() >= {*pair}]
        moves = [
            partial(self._scaled, names=g, by=by) for g in groups for by in (STRIDE, 1 / STRIDE)
        ]
        while moves:
            move = max(moves, key=lambda each: self.height(each(values)))
            if not self.height(move(values)) > self.height(values) + 1:
                break
            values = move(values)
        return values

    def _begin(self, values: dict[str, float]) -> dict[str, float]:
        """Choose the cutoff and a start of finite likelihood. A guessed rate may be 1e9 off."""
        rates, guesses = [name for name in ALL_RATES if name in values], [values]
        seen = self.experiment.event_rate
        if seen and not all(1 / FAR < values[name] / seen < FAR for name in rates):
            guesses.insert(0, values | {k: min(seen, self.varied[k].high) for k in rates})
        self._resized(guesses[0])
        if self.height(best := max(guesses, key=self.height)) == -math.inf:
            self.follow(self.trial(guesses[0]), 0)  # raises the error that names the row
        return self._scan_rates(best)

    def _sensor(self, detector: Detector) -> dict[str, Varied]:
        """The sensor's two levels and their noise, as parameters to vary."""
        assert detector.signal and detector.noise
        readings = [each.readings for each in self.experiment.traces]
        low, high = min(map(np.nanmin, readings)), max(map(np.nanmax, readings))
        low, high = min(low, *detector.signal), max(high, *detector.signal)
        span, unit = high - low, self.experiment.units["signal"]
        quietest = QUIETEST * abs(detector.signal[1] - detector.signal[0]) / 2
        levels = [
            Varied(each, min(detector.noise), low - span, high + span, unit)
            for each in detector.signal
        ]
        noises = [
            Varied(each, each, min(quietest, each), max(span, each), unit)
            for each in detector.noise
        ]
        return dict(zip(SENSOR_KEYS, [*levels, *noises], strict=True))

    def _start(self, guess: Detector | None) -> tuple[dict[str, float], dict[str, Varied]]:
        if guess is None:
            return self._begin(_starts(self.varied)), self.varied
        start = self._begin(_starts(self.varied | self._sensor(guess)))
        trial, traces = self.trial(start), self.experiment.traces
        sensor = self._sensor(
            refined(
                traces,
                guess,
                Detector(),
                lambda each: self.follow(trial._replace(detector=each), 1),
            )
        )
        return start | _starts(sensor), self.varied | sensor

    def first_sensor(self) -> Detector | None:
        if not self.experiment.has_signal:
            return None
        return first_guess(self.experiment.traces, self.experiment.detector)

    def peak(self, sensor: Detector | None) -> tuple[Peak, dict[str, Varied]]:
        """The peak, from this guess at the sensor, and all the numbers that were varied."""
        values, varied = self._start(sensor)
        bounds = np.array([(each.low, each.high) for each in varied.values()])
        sizes = np.array([values[k] if k in ALL_RATES else each.size for k, each in varied.items()])

        def named(place: Array) -> dict[str, float]:
            return dict(zip(varied, place.tolist(), strict=True))

        while True:
            start = np.array([values[name] for name in varied])
            peak = maximise(lambda place: self.height(named(place)), start, sizes, bounds)
            if not self._resized(values := named(peak.place)):
                return peak, varied
