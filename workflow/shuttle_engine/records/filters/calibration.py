"""The levels and the noise of a sensor, where the user has not given them."""

from dataclasses import replace

import numpy as np

from shuttle_engine.errors import warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.filters.base import Follower
from shuttle_engine.records.filters.slow.sensor import first_guess, refined
from shuttle_engine.records.traces import Trace

DECISIVE = 5.0  # a gain in log-likelihood that shows the lower level to be the charged one
ENOUGH = 30  # readings, which chance will not put all on one side of their level


def inverted(detector: Detector) -> Detector:
    assert detector.signal and detector.noise
    return replace(detector, signal=detector.signal[::-1], noise=detector.noise[::-1])


def _doubt_the_levels(traces: list[Trace], levels: tuple[float, float]) -> None:
    """The readings scatter about one level at least."""
    readings = np.concatenate([each.readings for each in traces])
    low, high = np.nanmin(readings), np.nanmax(readings)
    missed = all(not low - (high - low) / 2 <= each <= high + (high - low) / 2 for each in levels)
    if missed and low < high and np.count_nonzero(~np.isnan(readings)) >= ENOUGH:
        warn(
            f"{traces[0].name} has a signal from {low:.4g} to {high:.4g}, which is far from the "
            f"detector's levels, {levels[0]:.4g} and {levels[1]:.4g}. A replay holds those, so the "
            "charge will be wrong. Give them in the signal's unit, or pass a fit's detector."
        )


def calibrated(follower: Follower, model: Model, omega: float) -> Detector:
    """The detector, with whatever it leaves open estimated under this model."""
    traces, given = follower.experiment.traces, follower.experiment.detector
    if follower.experiment.has_signal and given.signal:
        _doubt_the_levels(traces, given.signal)
    if not follower.experiment.has_signal or (given.signal and given.noise):
        return given
    guess = first_guess(traces, given)
    if not given.signal and not given.noise:
        upright, flipped = (
            sum(run.log_likelihood for run in follower.follow(model, omega, each, 0))
            for each in (guess, inverted(guess))
        )
        guess = inverted(guess) if flipped > upright + DECISIVE else guess
    return refined(traces, guess, given, lambda each: follower.follow(model, omega, each, 1))
