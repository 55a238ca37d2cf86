"""Filter clicks or a trace with the rate equation. The cost is for each click or reading."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import Experiment, is_steady, prepared
from shuttle_engine.records.filters.base import (
    Advance,
    Filtered,
    RecordFilter,
    no_progress,
    opening_words,
)
from shuttle_engine.records.filters.chain import (
    Chain,
    every_level,
    populations_of,
    two_states,
    uncoupled_means,
)
from shuttle_engine.records.filters.cutoff import judge_populations, levels_for_records
from shuttle_engine.records.filters.forward import TraceFilter, follow_clicks
from shuttle_engine.records.filters.hbar_scaling import (
    FURTHER,
    at_true_hbar,
    estimated_errors,
    hbar_factor,
    judge_hbar,
    scaled_equation,
    with_larger_hbar,
)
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
            needed = levels_for_records(with_larger_hbar(model, self.hbar), 0, self.hbar).levels
            self.coarse_levels = max(self.coarse_levels, needed)
            return model
        if self.steady or initial is None:
            return levels_for_records(model, math.ceil((abs(amplitude) + 3) ** 2))
        own = initial.populations if isinstance(initial, RateState) else as_own_size(initial)
        return levels_for_records(model, own.shape[-1])

    def _coarse(self, model: Model, factor: float) -> Model:
        return replace(with_larger_hbar(model, factor), levels=self.coarse_levels)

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

    def chain(self, model: Model, factor: float) -> Chain:
        if self._has_two_states(model):
            chain = two_states(model, self.steady)
        else:
            chain = every_level(scaled_equation(model, factor), self._start(model))
        return chain._replace(start=prepared(chain.start, self.experiment.initial))

    def _trace_filtering(self, model: Model, omega: float, factor: float) -> TraceFilter:
        return TraceFilter(self.chain(model, factor), self.ticks, omega)

    def follow(
        self,
        model: Model,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance = no_progress,
    ) -> list[Filtered]:
        is_scaled = model.chooses_levels and not self._has_two_states(model)
        return self._follow(model, self.hbar if is_scaled else 1, omega, detector, samples, advance)

    def _follow(
        self,
        true: Model,
        factor: float,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance,
    ) -> list[Filtered]:
        """Filter the records with ħ scaled by `factor`, and convert the means back."""
        model = true if factor == 1 else self._coarse(true, factor)
        clicks, traces = self.experiment.clicks, self.experiment.traces
        if traces:
            runs = [*self._filtering(model, omega, factor)(traces, detector, samples, advance)]
        else:
            runs = [
                *follow_clicks(
                    self.chain(model, factor), clicks, detector, omega, max(samples, 1), advance
                )
            ]
        if factor != 1:
            return [run._replace(means=at_true_hbar(true, factor, run.means)) for run in runs]
        if not (samples and self._has_two_states(model)):
            return runs
        return [
            run._replace(means=uncoupled_means(model, run.t, omega, self.steady) | run.means)
            for run in runs
        ]

    def judge(
        self, model: Model, omega: float, detector: Detector, runs: list[Filtered], samples: int
    ) -> None:
        if self._has_two_states(model):
            return
        factor = self.hbar if model.chooses_levels else 1
        if model.chooses_levels:
            checks = self._follow(model, FURTHER * factor, omega, detector, samples, no_progress)
            shift = sum(
                a.log_likelihood - b.log_likelihood for a, b in zip(checks, runs, strict=True)
            )
            errors = estimated_errors(model, runs, checks) if samples else {}
            judge_hbar(shift, errors, opening_words(samples))
            model = self._coarse(model, factor)
        tops = np.concatenate([run.means["top_population"] for run in runs])
        judge_populations(model, tops, factor, opening_words(samples))
