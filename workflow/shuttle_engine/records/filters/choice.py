"""Choose the filter for a record, and sort out the arguments that have two forms."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.physics.model import Model
from shuttle_engine.records.experiment import Experiment
from shuttle_engine.records.filters.base import RecordFilter
from shuttle_engine.records.filters.quantum import QuantumFilter
from shuttle_engine.records.filters.rates import RateFilter
from shuttle_engine.solvers.lindblad.splitting import MAX_STEPS_PER_CYCLE

SOLVERS = ("quantum", "rates", "auto")
SLOW = 0.02  # events for each radian of the motion; the rate equation then errs by about 0.1%
ENOUGH_CLICKS = 20  # to tell how fast the tunnelling is
MOST_CYCLES = 1e7  # that "auto" would step through

Call = TypeVar("Call", bound=Callable[..., Any])


def _is_slow(experiment: Experiment, model: Model, omega: float) -> bool:
    """Whether tunnelling is slow enough for the rate equation.

    The waits in the record decide, if there are enough: the model may be a poor first guess.
    """
    if not model.is_coupled or sum(experiment.lengths) * omega > MOST_CYCLES * model.cycle:
        return True
    waits = np.concatenate([np.diff(each.times[:1000]) for each in experiment.clicks])
    if len(waits) < ENOUGH_CLICKS:
        return model.rate_source + model.rate_drain < 2 * SLOW * model.spacing
    usual_wait = omega * np.median(waits) * max(experiment.detector.efficiencies) / np.log(2)
    return bool(usual_wait * model.spacing > 1 / SLOW)


def choose_filter(
    experiment: Experiment, model: Model, omega: float, solver: str | None, steps_per_cycle: int
) -> RecordFilter:
    """With no `solver`, it is "quantum" for a model's clicks, and "auto" for all else."""
    steps_per_cycle = whole("steps_per_cycle", steps_per_cycle, 1, MAX_STEPS_PER_CYCLE)
    if solver is None:
        solver = "auto" if experiment.traces or "t" in experiment.units else "quantum"
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise ShuttleError(f"solver is {solver!r}, but a record takes {', '.join(SOLVERS)}.")
    if experiment.traces and solver == "quantum":
        raise ShuttleError('solver is "quantum", which follows only clicks. A trace takes "rates".')
    if solver == "auto":
        solver = "rates" if experiment.traces or _is_slow(experiment, model, omega) else "quantum"
    experiment = experiment.with_sampled_clicks_as_traces(may_convert=solver == "rates")
    if solver == "rates":
        return RateFilter(experiment)
    return QuantumFilter(experiment, model.cycle / omega, steps_per_cycle)


def record_or_jumps(record: Any, jumps: Any) -> Any:
    if record is not None and jumps is not None:
        raise ShuttleError("record and jumps are two names of one argument. Pass one of them.")
    return jumps if record is None else record


def with_positional_duration(call: Call) -> Call:
    """For a device, the argument in the place of `cycles` is the duration, in seconds."""

    @wraps(call)
    def with_duration(*arguments: Any, **options: Any) -> Any:
        if len(arguments) > 2 and isinstance(arguments[0], Hardware) and "duration" not in options:
            options["duration"], arguments = arguments[2], (*arguments[:2], None, *arguments[3:])
        return call(*arguments, **options)

    return cast(Call, with_duration)
