"""Filter clicks with the Lindblad equation. The cost is for each time step."""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, ShuttleError, warn
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import (
    both_charges,
    load_power,
    named_operators,
    oscillator_observables,
)
from shuttle_engine.physics.thermodynamics import cold_flux, hot_flux
from shuttle_engine.records.clicks import Clicks, ZeroLikelihood
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import Experiment, is_steady, prepared
from shuttle_engine.records.filters.base import (
    Advance,
    Filtered,
    RecordFilter,
    no_progress,
    opening_words,
)
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.lindblad.cutoff import enough_levels
from shuttle_engine.solvers.lindblad.evidence import cutoff_advice, steady_doubts
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.inputs import initial_state
from shuttle_engine.solvers.lindblad.kernels.free import Basis
from shuttle_engine.solvers.lindblad.packing import pack, unpack
from shuttle_engine.solvers.lindblad.splitting import (
    MAX_STEPS_PER_CYCLE,
    as_table,
    charge_modes,
    charge_step,
    free_steps,
    measuring_rows,
    push_forward,
    steps_per_call,
)
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.solvers.lindblad.trajectories.kernels.filtering import Filter, advance_filter
from shuttle_engine.solvers.lindblad.trajectories.unravelling import SMALLEST_HOP
from shuttle_engine.solvers.lindblad.transient_cutoff import with_enough_levels
from shuttle_engine.solvers.shared.levels import conditional_doubts

MAX_STEPS = 10**11
PROBED_CLICKS = 48  # that are followed again with another step
PROBED_CYCLES = 2  # at the least
STEP_TOLERANCE = 0.02  # of the typical change in a rescaled wait when the step is halved


def _tables(generator: Generator, detector: Detector, dt: float) -> Filter:
    model, operators, part_b = generator.model, generator.operators, generator.part_b
    rates = tunnelling_rates(model, operators.position_basis[0])
    clicks = np.zeros((len(detector.channels), model.levels, model.levels))
    for channel, (rate, efficiency) in enumerate(zip(rates, detector.efficiencies, strict=True)):
        clicks[channel % len(clicks)] += efficiency * np.sqrt(np.outer(rate, rate))
    feeding, factors = np.array([part_b[0, 1].real, part_b[1, 0].real]), charge_step(part_b, dt)
    alone = np.array([not feeding[1].any(), not (feeding[0].any() or model.field)])
    survival = [operators.of_position(np.exp(-each * dt / 2)) for each in rates[:2] + rates[2:]]
    return Filter(
        dt,
        as_table(np.array([factors.real, factors.imag][: 1 + bool(model.field)]), float),
        *(np.ascontiguousarray(each, complex) for each in charge_modes(part_b)),
        feeding,
        clicks,
        alone,
        np.array([part_b[0, 0].real, part_b[1, 1].real]),
        alone & [True, not model.gamma],
        as_table(np.array(survival), float),
    )  # type: ignore[call-arg]


class LindbladFilter:
    """The kernel's tables for one model, detector and time step. Call it to filter a record."""

    def __init__(self, model: Model, detector: Detector, dt: float) -> None:
        self.model, self.detector, self.dt = model, detector, dt
        unseen = tuple(1 - each for each in detector.efficiencies)
        generator = replace(Generator.of(model, None, None), unseen=unseen)
        operators = generator.operators
        vectors, charge = operators.position_basis[1], named_operators(operators)["charge"]
        self.half = free_steps(model, self.dt / 2)
        self.tables = (
            self.half,
            free_steps(model, self.dt, floor=SMALLEST_HOP),
            Basis(as_table(vectors, float), as_table(vectors.T, float)),
            _tables(generator, detector, self.dt),
        )
        self.measured = oscillator_observables(model, operators) | {"charge": charge}
        if model.field:
            self.measured["power_field"] = model.field * charge @ operators.p
        if model.kappa_load:
            self.measured["power_load"] = both_charges(load_power(model, operators))
        if model.kappa_hot:
            self.measured["charged_phonons"] = charge @ operators.number
        self.rows = np.ascontiguousarray(measuring_rows(self.half, self.measured.values()))

    def __call__(
        self,
        clicks: Clicks,
        last: int,
        start: Array,
        samples: int,
        omega: float,
        advance: Advance = no_progress,
    ) -> Filtered:
        """Follow one record for `last` steps from the blocks `start`, with at most `samples`.

        `omega` is ω in the inverse unit of the record's times.
        """
        state = as_table(pack(start), float)
        times = clicks.times if omega == 1 else omega * clicks.times
        stride, waits = -(-last // samples), np.zeros(len(clicks.times) + 1)
        t = np.append(np.arange(0, last, stride), last) * self.dt
        means, event, total = np.zeros((len(t), len(self.measured))), 0, 0.0
        means[0] = [np.vdot(each, start).real for each in self.measured.values()]
        for done in range(0, last, chunk := steps_per_call(self.model.levels)):
            stop = min(done + chunk, last)
            record = times, clicks.channels, waits
            event, gained = advance_filter(
                state,
                done,
                stop,
                *self.tables,
                *record,
                self.rows,
                stride,
                means,
                event,
                stop == last,
            )
            if not np.isfinite(total := total + gained):
                is_open = self.tables[3].clicks[clicks.channels[event : event + 1]].any()
                raise clicks.forbidden(event, self.detector, bool(is_open))
            advance(stop - done)
        final = unpack(np.array([*map(push_forward, self.half, state)]))
        series = dict(zip(self.measured, means.T, strict=True))
        return Filtered(total + len(times) * np.log(omega), t / omega, series, final, waits)


def _steps(cycles: float, steps_per_cycle: int) -> int:
    """The number of time steps. They shrink slightly, to fill the record's length exactly."""
    steps = cycles * steps_per_cycle
    if steps > MAX_STEPS:
        raise ShuttleError(
            f"The record has {cycles:.3g} cycles, too many for the quantum solver to step through. "
            'Use solver="rates", whose cost is for each click.'
        )
    return max(math.ceil(steps - max(1e-6, min(1e-7 * steps, 1e-3))), 1)


def _with_fluxes(model: Model, means: dict[str, Array]) -> dict[str, Array]:
    means = dict.fromkeys(("power_field", "power_load"), 0 * means["x"]) | means
    return means | {
        "heat_hot": hot_flux(model, means["charge"], means.get("charged_phonons", 0.0)),
        "heat_cold": cold_flux(model, means["phonons"]),
        "power_semiclassical": means["force"] * means["p"],
    }


class QuantumFilter(RecordFilter):
    solver = "quantum"

    def __init__(self, experiment: Experiment, cycle: float, steps_per_cycle: int) -> None:
        """`cycle` is in the unit of the records' times. All trials of a fit share their steps."""
        super().__init__(experiment)
        self.cycles, self.steps_per_cycle = max(experiment.lengths) / cycle, steps_per_cycle
        self.steps = [_steps(each / cycle, steps_per_cycle) for each in experiment.lengths]
        self.work, self.most_samples = (sum(self.steps), "step"), max(self.steps)
        self._start = lru_cache(1)(self._starting_point)

    def _starting_point(self, model: Model) -> tuple[Model, Array, list[str]]:
        """The model with a number of levels, the blocks to start from, and any doubts of them."""
        amplitude, initial = self.experiment.amplitude, self.experiment.initial
        if not is_steady(initial):
            model, initial = with_enough_levels(model, self.cycles, amplitude, initial)
            return model, initial_state(model.size, initial, amplitude).blocks, []
        if model.chooses_levels:
            steady = enough_levels(model, fano=False).steady
        else:
            steady = solve_steady(model, fano=False)
        start = initial_state(steady.model.levels, steady.state, amplitude).blocks
        return steady.model, prepared(start, initial), steady_doubts(steady.model, steady.values)

    def sized(self, model: Model) -> Model:
        return self._start(model)[0] if model.chooses_levels else model

    def follow(
        self,
        model: Model,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance = no_progress,
    ) -> list[Filtered]:
        start, filtering = (
            self._start(model)[1],
            lru_cache(4)(partial(LindbladFilter, model, detector)),
        )
        usual, runs = model.cycle / self.steps_per_cycle, []
        for clicks, steps in zip(self.experiment.clicks, self.steps, strict=True):
            dt = omega * clicks.end / steps
            follow = filtering(usual if math.isclose(dt, usual, rel_tol=1e-13) else dt)
            run = follow(clicks, steps, start, max(min(samples, steps), 1), omega, advance)
            runs.append(run._replace(means=_with_fluxes(model, run.means)) if samples else run)
        return runs

    def _shift(self, model: Model, omega: float, runs: list[Filtered], finer: float) -> float:
        """How far the first rescaled waits move, with `finer` times as many steps."""
        dt, shifts = model.cycle / self.steps_per_cycle / finer, list[float]()
        filtering = LindbladFilter(model, self.experiment.detector, dt)
        least = PROBED_CYCLES * model.cycle / omega
        for clicks, run in zip(self.experiment.clicks, runs, strict=True):
            count = max(PROBED_CLICKS - len(shifts), int(np.searchsorted(clicks.times, least)))
            if len(times := clicks.times[:count]):
                opening = clicks._replace(times=times, channels=clicks.channels[:count])
                steps = int(omega * times[-1] / dt) + 1
                try:
                    again = filtering(opening, steps, self._start(model)[1], 1, omega)
                except ZeroLikelihood:
                    return math.inf
                shifts += [*again.waits[:-1] - run.waits[: len(times)]]
            if len(shifts) >= PROBED_CLICKS:
                break
        return math.sqrt(np.square(shifts).sum() / max(len(shifts), 1))

    def judge(
        self, model: Model, omega: float, detector: Detector, runs: list[Filtered], samples: int
    ) -> None:
        opening, tops = opening_words(samples), [run.means["top_population"] for run in runs]
        pooled = np.concatenate(tops)[None] if len({*map(len, tops)}) > 1 else np.array(tops)
        if doubts := self._start(model)[2] or conditional_doubts(pooled):
            warn(opening + cutoff_advice(model, doubts), CutoffWarning)
        warn_of_the_model(model, "quantum")
        # Longer steps are the cheaper check, and move the waits further than shorter ones do.
        if not model.is_coupled or self._shift(model, omega, runs, 0.5) < STEP_TOLERANCE:
            return
        if (shift := self._shift(model, omega, runs, 2)) > STEP_TOLERANCE:
            enough = self.steps_per_cycle * 2 ** math.ceil(
                math.log2(2 * min(shift, 1) / STEP_TOLERANCE)
            )
            warn(
                f"{opening}steps_per_cycle is {self.steps_per_cycle}, which is too few for this "
                f"record: with half the time step, the chance of a typical wait changes by "
                f"{shift:.0%}. Raise it to {min(enough, MAX_STEPS_PER_CYCLE)}."
            )
