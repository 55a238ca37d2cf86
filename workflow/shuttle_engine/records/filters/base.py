"""What `replay` and `fit_record` ask of a solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import Experiment
from shuttle_engine.records.filters.filtered import Filtered, carried_waits
from shuttle_engine.records.filters.slow.dwells import dwells_of

Advance = Callable[[int], None]


def unheeded(amount: int) -> None:
    """In place of a progress bar."""


class Follower(ABC):
    """Throughout, `omega` is ω in the inverse unit of the records' times."""

    solver: str
    work: tuple[int, str]  # how much there is in one pass, and its unit
    most_samples: int  # of a record's series, by default
    coarse_levels = 0  # of a hot device that is solved with a larger ħ, and stays at "auto"

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    @abstractmethod
    def sized(self, model: Model) -> Model:
        """The model with a number of levels, if it needs one."""

    @abstractmethod
    def follow(
        self,
        model: Model,
        omega: float,
        detector: Detector,
        samples: int,
        advance: Advance = unheeded,
    ) -> list[Filtered]:
        """Each record, with about this many samples. With none, only its likelihood counts."""

    @abstractmethod
    def judge(
        self, model: Model, omega: float, detector: Detector, runs: list[Filtered], opening: str
    ) -> None:
        """Warn of whatever makes these runs inaccurate. Each warning begins with `opening`."""

    def tested(self, runs: list[Filtered], detector: Detector) -> dict[str, Any]:
        """The fields that a `Replay` and a `Fit` share."""
        traces, waits = self.experiment.traces, [run.waits for run in runs]
        fields: dict[str, Any] = {"solver": self.solver, "instrument": asdict(detector)}
        if traces:
            waits, fields["dwells"] = dwells_of(traces, runs, detector)
            columns = {
                "t": [each.times for each in traces],
                "reading": [each.readings for each in traces],
                "predicted": [run.predicted for run in runs],
            }
            fields["trace"] = {name: np.concatenate(parts) for name, parts in columns.items()}
            fields["trace"]["counts"] = np.array([len(each.times) for each in traces])
            fields["trace"]["labels"] = np.array(self.experiment.labels)
        fields["rescaled_waits"], fields["last_wait"] = carried_waits(waits)
        return fields | {"log_likelihood": float(sum(run.log_likelihood for run in runs))}
