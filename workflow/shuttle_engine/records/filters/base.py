"""The interface of a filter: the state and the likelihood, given a record so far."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import Experiment
from shuttle_engine.records.filters.dwells import dwells_of

Advance = Callable[[int], None]


class Filtered(NamedTuple):
    """One filtered record. `t` is in the record's unit, and `means` in the model's units."""

    log_likelihood: float
    t: Array
    means: dict[str, Array]
    state: Array
    waits: Array = np.zeros(1)  # of clicks: the rate's integral before each, and after the last
    predicted: Array = np.zeros(0)  # of a trace: the chance of a charge, before each reading


def carried_waits(each_records: list[Array]) -> tuple[Array, float]:
    """Join the rescaled waits of all records. Return the finished ones, and the last.

    Each record's unfinished wait continues into the next record. Dropping it would bias the test,
    since long waits are the likeliest to be cut off.
    """
    finished, carried = [], 0.0
    for waits in each_records:
        waits = np.append(waits[0] + carried, waits[1:]) if carried else waits
        finished.append(waits[:-1])
        carried = float(waits[-1])
    return finished[0] if len(finished) == 1 else np.concatenate(finished), carried


def opening_words(samples: int) -> str:
    """How a warning of `RecordFilter.judge` begins."""
    return "" if samples else "At the fitted values, "


def no_progress(amount: int) -> None:
    """A progress callback that does nothing."""


class RecordFilter(ABC):
    """Filters the records of one experiment, for any trial model.

    Throughout, `omega` is ω in the inverse unit of the records' times: 1/s for a device.
    """

    solver: str
    work: tuple[int, str]  # the length of the progress bar, and its unit
    most_samples: int  # the default number of times in a record's series
    coarse_levels = 0  # the cutoff of the model with a scaled ħ, where one is used

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    @abstractmethod
    def sized(self, model: Model) -> Model:
        """The model with `levels` chosen, if the filter needs a number."""

    @abstractmethod
    def follow(
        self,
        model: Model,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance = no_progress,
    ) -> list[Filtered]:
        """Filter each record, keeping about `samples` times. With 0, only the likelihood."""

    @abstractmethod
    def judge(
        self, model: Model, omega: float, detector: Detector, runs: list[Filtered], samples: int
    ) -> None:
        """Warn of whatever makes these runs inaccurate.

        `samples` is what they were followed with; or 0 for a fit, which returns no series.
        """

    def tested(self, runs: list[Filtered], detector: Detector) -> dict[str, Any]:
        """The fields that a `Replay` and a `Fit` share."""
        traces, waits = self.experiment.traces, [run.waits for run in runs]
        fields: dict[str, Any] = {"solver": self.solver, "instrument": asdict(detector)}
        if traces:
            columns = {
                "t": [each.times for each in traces],
                "reading": [each.readings for each in traces],
                "predicted": [run.predicted for run in runs],
            }
            waits, fields["dwells"] = dwells_of(traces, columns["predicted"], detector)
            fields["trace"] = {name: np.concatenate(parts) for name, parts in columns.items()}
            fields["trace"]["counts"] = np.array([len(each.times) for each in traces])
            fields["trace"]["labels"] = np.array(self.experiment.labels)
        fields["rescaled_waits"], fields["last_wait"] = carried_waits(waits)
        return fields | {"log_likelihood": float(sum(run.log_likelihood for run in runs))}
