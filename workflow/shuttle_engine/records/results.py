"""`Replay` and `Fit`, and the test of fit that both carry."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.quantities import result_units
from shuttle_engine.records.artefacts import (
    padded_ends,
    prepared_start,
    repeated_value,
    rows_at_changes,
)
from shuttle_engine.records.detector import SENSOR_KEYS, Detector
from shuttle_engine.records.fit.goodness import (
    CHECKS,
    clicks_p_value,
    inferred_charge,
    signal_faults,
    trace_checks,
    weighed,
)
from shuttle_engine.records.time_units import SECOND
from shuttle_engine.solvers.results.base import Result, as_qobj, frame_of
from shuttle_engine.solvers.results.series import Records
from shuttle_engine.units import BY_ROW, NUMBER, TEXT, TIME, UNKNOWN

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj

REJECTED = 0.01  # a p-value below this is reported as a fault
COLLAPSED = 1e-2  # of one level's noise: with less, the other level may be a repeated value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tested:
    """The test of a model against a record.

    `rescaled_waits` are the waits for each click, or for each flip of a trace, in units of the rate
    that the model predicts: if it is right, they are exponential with mean 1. `last_wait` is the
    unfinished one. For a trace, `trace` has each time and reading with the charge that was
    predicted for it, and `dwells` has each stay on one level.
    """

    if TYPE_CHECKING:

        @property
        def rescaled_waits(self) -> Array: ...

    last_wait: float = 0.0
    solver: str = "quantum"
    units: dict[str, str] | None = None  # for a device
    signal_unit: str = ""
    instrument: dict[str, Any] | None = None  # the fields of `detector`
    trace: dict[str, Array] | None = None
    dwells: dict[str, Array] | None = None

    @property
    def detector(self) -> Detector | None:
        """With a sensor's levels and noise, as they were given or found."""
        return Detector(**self.instrument) if self.instrument else None

    @property
    def sensor(self) -> Array | None:
        """The sensor's empty and charged levels, then the noise of each. None without a signal."""
        detector = self.detector
        return (
            np.array([detector.signal, detector.noise]).ravel()
            if detector and detector.signal
            else None
        )

    @property
    def time_unit(self) -> str:
        return SECOND if self.units else TIME

    @cached_property
    def checks(self) -> dict[str, float]:
        """The p-value of each part of a trace's test."""
        if self.trace is None:
            return {}
        return trace_checks(self.rescaled_waits, self.last_wait, self.trace, self.sensor)

    @property
    def p_value(self) -> float:
        """The p-value of the test that the model describes the record. Small values reject it."""
        if self.trace is None:
            return clicks_p_value(self.rescaled_waits, self.last_wait)
        return min(weighed(self.checks).values())

    @cached_property
    def _artefact(self) -> str:
        """A fault in how the trace was recorded, or "". A fit then names no other cause."""
        if (trace := self.trace) is None:
            return ""
        sensor, fails = self.sensor, self.p_value < REJECTED
        charge = inferred_charge(trace["reading"], trace["predicted"], sensor)
        found = rows_at_changes(trace, charge)
        if fails or (sensor is not None and sensor[2:].min() < COLLAPSED * sensor[2:].max()):
            found = found or padded_ends(trace) or repeated_value(trace["reading"])
        return found or prepared_start(trace, charge, sensor)

    @property
    def diagnosis(self) -> str:
        """What is likely to be wrong, if the test fails at the 1% level or the record is unsuited.

        Otherwise it is empty.
        """
        if self._artefact:
            return self._artefact
        if not (p_value := self.p_value) < REJECTED:
            return ""
        opening = f"The model does not describe the record: p = {p_value:.2g}."
        if self.trace is None:
            return (
                f"{opening} Check the detector's efficiencies, the record's length and the unit of "
                "time, or vary more parameters. A third level, a slow filter or drift can also "
                "cause this."
            )
        failed = sorted((p, name) for name, p in weighed(self.checks).items() if p < REJECTED)
        causes = (
            f"{opening} What fails: {'; '.join(CHECKS[name][1] for _, name in failed)}. The usual "
            "causes are a third level, a slow filter before the sampling, and drift; or an "
            "oscillator that bunches the events."
        )
        faults = [] if self.sensor is None else signal_faults(self.trace, self.sensor)
        return " ".join([causes, *faults])

    def readings(self) -> "DataFrame":
        """One row for each reading of a trace, with the `charge` that is inferred by then."""
        if self.trace is None:
            raise ShuttleError("This result is of a list of clicks, which has no readings.")
        trace, sensor = self.trace, self.sensor
        units = {"t": self.time_unit, "signal": self.signal_unit}
        record = np.repeat(trace.get("labels", np.arange(len(trace["counts"]))), trace["counts"])
        columns = {"trajectory": record, "t": trace["t"]}
        if sensor is not None:
            columns["signal"] = trace["reading"]
        columns["charge"] = inferred_charge(trace["reading"], trace["predicted"], sensor)
        return frame_of(columns, **{name: units[name] for name in columns if name in units})

    @property
    def events(self) -> str:
        """How many clicks or readings there were, in words."""
        if self.trace is None:
            return f"{len(self.rescaled_waits)} clicks"
        return f"{len(self.trace['t'])} readings"


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Tested, Records):
    """The state given a measured record. Each quantity has shape (records, times).

    `charge` is a probability. `log_likelihood` is that of all the records. For a device, it and all
    else are in the SI `units`. `states` has the state at the end of each record: both blocks of the
    density matrix, or from the rate equation the populations of each charge's levels.
    """

    log_likelihood: float
    rescaled_waits: Array
    states: Array

    def to_frame(self) -> "DataFrame":
        """One row a record and time."""
        frame, units = super().to_frame(), {"trajectory": NUMBER} | result_units(self)
        frame.attrs["units"] = {name: units[name] for name in frame}
        return frame

    def to_qutip(self, row: int = 0) -> "Qobj":
        """The last state of one record, on charge ⊗ oscillator."""
        if self.solver != "quantum":
            raise ShuttleError(
                "The rate equation has no density matrix. Its populations are states."
            )
        return as_qobj(self.states[row])

    def __repr__(self) -> str:
        return self._describe(f"{self.events}, log_likelihood={self.log_likelihood:.6g}")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tested, Result[float]):
    """`model` has the fitted `values`, and so has `device` if one was fitted.

    `errors` are standard errors, by name, and `covariance` is in the order of `values`. A device's
    are in the `units` of its fields, and those of `fit_rates` in 1/s.
    `notes` repeats each warning about the fit.
    `rescaled_waits`, `p_value` and `diagnosis` are those of a `Replay` at the result.
    """

    errors: dict[str, float]
    covariance: Array
    log_likelihood: float
    rescaled_waits: Array
    notes: list[str]
    device: Any = None

    def to_frame(self) -> "DataFrame":
        """One row a parameter."""
        columns = {"value": [*self.values.values()], "error": [*self.errors.values()]}
        own = result_units(self) | dict.fromkeys(SENSOR_KEYS, self.signal_unit)
        named = {"parameter": [*self], **columns, "unit": [own[name] for name in self]}
        return frame_of(named, parameter=TEXT, unit=TEXT, **dict.fromkeys(columns, BY_ROW))

    def __repr__(self) -> str:
        units = {k: f" {v}" for k, v in (self.units or {}).items() if v not in (NUMBER, UNKNOWN)}
        shown = (f"{k}={self[k]:.4g} ± {self.errors[k]:.2g}{units.get(k, '')}" for k in self)
        details = f"{', '.join(shown)}, p_value={self.p_value:.2g}"
        return f"Fit({details})" if self.units else self._describe(details)
