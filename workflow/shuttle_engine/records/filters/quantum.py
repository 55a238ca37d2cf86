"""Clicks on the master equation, at a cost for each step of a cycle."""

import math
from functools import lru_cache, partial

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import CutoffWarning, ShuttleError, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.thermodynamics import cold_flux, hot_flux
from shuttle_engine.records.clicks import Impossible
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import Experiment, is_steady
from shuttle_engine.records.filters.base import Advance, Follower, unheeded
from shuttle_engine.records.filters.filtered import Filtered
from shuttle_engine.records.filters.lindblad_filter import Filtering
from shuttle_engine.solvers.accuracy.validity import warn_of_the_model
from shuttle_engine.solvers.lindblad.cutoff import enough_levels
from shuttle_engine.solvers.lindblad.evidence import (
    conditional_doubts,
    cutoff_advice,
    steady_doubts,
)
from shuttle_engine.solvers.lindblad.inputs import initial_state
from shuttle_engine.solvers.lindblad.splitting import MAX_STEPS_PER_CYCLE
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady
from shuttle_engine.solvers.lindblad.transient_cutoff import with_enough_levels

MAX_STEPS = 10**11
PROBED_CLICKS = 48  # that are followed again with another step
PROBED_CYCLES = 2  # at the least
STEP_TOLERANCE = 0.02  # of the typical change in a rescaled wait when the step is halved


def _steps(cycles: float, steps_per_cycle: int) -> int:
    """A length that is no whole number of steps gets slightly shorter ones."""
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


class QuantumFollower(Follower):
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
        return steady.model, start, steady_doubts(steady.model, steady.values)

    def sized(self, model: Model) -> Model:
        return self._start(model)[0] if model.chooses_levels else model

    def follow(
        self,
        model: Model,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance = unheeded,
    ) -> list[Filtered]:
        start, filtering = self._start(model)[1], lru_cache(4)(partial(Filtering, model, detector))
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
        filtering = Filtering(model, self.experiment.detector, dt)
        least = PROBED_CYCLES * model.cycle / omega
        for clicks, run in zip(self.experiment.clicks, runs, strict=True):
            count = max(PROBED_CLICKS - len(shifts), int(np.searchsorted(clicks.times, least)))
            if len(times := clicks.times[:count]):
                opening = clicks._replace(times=times, channels=clicks.channels[:count])
                steps = int(omega * times[-1] / dt) + 1
                try:
                    again = filtering(opening, steps, self._start(model)[1], 1, omega)
                except Impossible:
                    return math.inf
                shifts += [*again.waits[:-1] - run.waits[: len(times)]]
            if len(shifts) >= PROBED_CLICKS:
                break
        return math.sqrt(np.square(shifts).sum() / max(len(shifts), 1))

    def judge(
        self, model: Model, omega: float, detector: Detector, runs: list[Filtered], opening: str
    ) -> None:
        tops = [run.means["top_population"] for run in runs]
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
