"""Filter clicks or a trace with the rate equation. The cost is for each click or reading."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import Experiment, is_steady
from shuttle_engine.records.filters.base import Advance, Filtered, RecordFilter, no_progress
from shuttle_engine.records.filters.chain import (
    Chain,
    every_level,
    populations_of,
    two_states,
    uncoupled_means,
)
from shuttle_engine.records.filters.cutoff import (
    hbar_factor,
    judge_hbar,
    judge_populations,
    levels_for_records,
)
from shuttle_engine.records.filters.forward import TraceFilter, follow_clicks
from shuttle_engine.records.filters.hbar_scaling import at_true_hbar, with_larger_hbar
from shuttle_engine.records.filters.propagators import reading_ticks
from shuttle_engine.solvers.lindblad.inputs import as_own_size, initial_state, padded
from shuttle_engine.solvers.results.steady import RateState

CLICK_SAMPLES = 4096


class RateFilter(RecordFilter):
    solver = "rates"

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        counts = [len(each.times) for each in experiment.clicks or experiment.traces]
        self.work = sum(counts), "reading" if experiment.traces else "click"
        self.most_samples = max(counts) if experiment.traces else CLICK_SAMPLES
        self.steady = is_steady(experiment.initial)
        self.starts_steady_or_ground = not experiment.amplitude and (
            self.steady or experiment.initial is None
        )
        if experiment.traces:
            self.ticks = reading_ticks([each.times for each in experiment.traces])
        self.hbar = 1.0
        self._filtering = lru_cache(4)(self._trace_filtering)

    def _has_two_states(self, model: Model) -> bool:
        return not model.is_coupled and self.starts_steady_or_ground

    def sized(self, model: Model) -> Model:
        if self._has_two_states(model):
            return model
        amplitude, initial = self.experiment.amplitude, self.experiment.initial
        if self.starts_steady_or_ground and (factor := hbar_factor(model)) > 1:
            if not 0.8 < factor / self.hbar < 1.25:  # else a fit keeps the one that it has
                self.hbar, self.coarse_levels = factor, 0
            needed = levels_for_records(with_larger_hbar(model, self.hbar)).levels
            self.coarse_levels = max(self.coarse_levels, needed)
            return model
        if self.steady or initial is None:
            return levels_for_records(model, math.ceil((abs(amplitude) + 3) ** 2))
        own = initial.populations if isinstance(initial, RateState) else as_own_size(initial)
        return levels_for_records(model, own.shape[-1])

    def _coarse(self, model: Model, further: float = 1) -> Model:
        return replace(with_larger_hbar(model, further * self.hbar), levels=self.coarse_levels)

    def _start(self, model: Model) -> Array | None:
        amplitude, initial = self.experiment.amplitude, self.experiment.initial
        if self.starts_steady_or_ground:
            return None if self.steady else np.eye(1, 2 * model.levels).reshape(2, -1)
        if self.steady:
            raise ShuttleError(
                f"amplitude is {amplitude} and initial is given too. Pass one of them."
            )
        if isinstance(initial, RateState) and initial.model.levels <= model.levels:
            return np.pad(initial.populations, ((0, 0), (0, model.levels - initial.model.levels)))
        if initial is not None and (own := as_own_size(initial)).shape[-1] < model.levels:
            initial = padded(own, model.levels)
        return populations_of(model, initial_state(model.levels, initial, amplitude).blocks)

    def chain(self, model: Model) -> Chain:
        if self._has_two_states(model):
            return two_states(model, self.steady)
        return every_level(model, self._start(model))

    def _trace_filtering(self, model: Model, omega: float) -> TraceFilter:
        return TraceFilter(self.chain(model), self.ticks, omega)

    def follow(
        self,
        model: Model,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance = no_progress,
    ) -> list[Filtered]:
        if model.chooses_levels and not self._has_two_states(model):
            runs = self.follow(self._coarse(model), omega, detector, samples, advance)
            return [run._replace(means=at_true_hbar(model, self.hbar, run.means)) for run in runs]
        clicks, traces = self.experiment.clicks, self.experiment.traces
        if traces:
            runs = [*self._filtering(model, omega)(traces, detector, samples, advance)]
        else:
            runs = [
                *follow_clicks(self.chain(model), clicks, detector, omega, max(samples, 1), advance)
            ]
        if not (samples and self._has_two_states(model)):
            return runs
        return [
            run._replace(means=uncoupled_means(model, run.t, omega, self.steady) | run.means)
            for run in runs
        ]

    def judge(
        self, model: Model, omega: float, detector: Detector, runs: list[Filtered], opening: str
    ) -> None:
        if self._has_two_states(model):
            return
        if model.chooses_levels:
            again = self.follow(self._coarse(model, 1.5), omega, detector, 0)
            shifts = (a.log_likelihood - b.log_likelihood for a, b in zip(again, runs, strict=True))
            judge_hbar(sum(shifts), opening)
            model = self._coarse(model)
        tops = np.concatenate([run.means["top_population"] for run in runs])
        judge_populations(model, tops, opening)
