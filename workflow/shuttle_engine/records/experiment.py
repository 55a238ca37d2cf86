"""A measurement, checked: its records, its detector and its initial state."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, number, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.states import MAX_AMPLITUDE
from shuttle_engine.records.artefacts import warn_of_prepared_clicks, without_padding
from shuttle_engine.records.clicks import Clicks, clicks_of, warn_if_clustered
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.frames import RecordRows, lengths_of, split_records
from shuttle_engine.records.parameters import ModelOrDevice
from shuttle_engine.records.sampled_clicks import as_traces, coarse_grid
from shuttle_engine.records.time_units import SECOND
from shuttle_engine.records.traces import Trace, trace_of, without_noise
from shuttle_engine.units import UNKNOWN, carried_units

STEADY, PREPARED = "steady", ("empty", "charged")
NO_CLOCK = 1e11  # seconds, or 3,000 years. Unix time in milliseconds is beyond it


def is_steady(initial: Any) -> bool:
    """Whether a record begins in the steady state, or in that state given a prepared charge."""
    if isinstance(initial, str) and initial not in (STEADY, *PREPARED):
        raise ShuttleError(
            f'initial is {initial!r}, but the starts with a name are "steady", "empty" and '
            '"charged".'
        )
    return isinstance(initial, str)


def prepared(steady: Array, initial: Any) -> Array:
    """Condition the steady populations, or blocks, on the charge that `initial` names."""
    if not (isinstance(initial, str) and initial in PREPARED):
        return steady
    start, charge = np.zeros_like(steady), PREPARED.index(initial)
    weight = np.sum if steady.ndim == 2 else np.trace
    occurs = weight(steady[charge]).real > 1e-12
    start[charge] = steady[charge] if occurs else steady.sum(axis=0)
    return start / weight(start[charge]).real


@dataclass(frozen=True)
class Experiment:
    """All records of one measurement: clicks or traces. `units` lists any in SI units."""

    clicks: list[Clicks]
    traces: list[Trace]
    detector: Detector
    amplitude: float
    initial: Any
    units: dict[str, str]

    @property
    def labels(self) -> list[int]:
        return [each.label for each in self.clicks] + [each.label for each in self.traces]

    @property
    def has_signal(self) -> bool:
        return bool(self.traces) and self.traces[0].is_signal

    @property
    def lengths(self) -> list[float]:
        return [each.end for each in self.clicks] + [each.span for each in self.traces]

    @property
    def event_rate(self) -> float:
        """Roughly how often an electron tunnels, by the record alone."""
        events = sum(len(each.times) for each in self.clicks) / (
            max(self.detector.efficiencies) or 1
        )
        for trace in self.traces:
            readings = trace.readings[~np.isnan(trace.readings)]
            events += np.count_nonzero(np.diff(readings > readings.mean()))
        return max(events, 1) / (sum(self.lengths) or math.inf)

    def with_sampled_clicks_as_traces(self, may_convert: bool) -> "Experiment":
        """Clicks on a coarse grid of times become a trace, or else get a warning."""
        if not self.clicks or not (grid := coarse_grid(self.clicks)):
            return self
        spacing, hidden = grid
        if may_convert and (traces := as_traces(self.clicks, spacing, self.detector)):
            return replace(
                self,
                clicks=[],
                traces=traces,
                initial=self.initial if self.initial is not None or self.amplitude else STEADY,
            )
        warn(
            f"{self.clicks[0].name} has its clicks on a grid of times {spacing:.4g} apart. If they "
            f"come from a sampled signal, about {hidden:.1%} of the events were missed between two "
            "samples, and fitted rates will be too low. Fit the trace itself, from read_trace."
        )
        return self


def _signal_unit(parts: list[RecordRows]) -> str:
    """The unit of the signals. They must share one, since they share one pair of levels."""
    units = {carried_units(part.frame)["signal"] for part in parts} - {UNKNOWN}
    if len(units) > 1:
        raise ShuttleError(
            f"record has signals in {' and '.join(sorted(units))}, but they must share one unit. "
            'Rescale them, and say so in attrs["units"].'
        )
    return units.pop() if units else UNKNOWN


def experiment_of(
    system: ModelOrDevice,
    record: Any,
    cycles: Any,
    duration: Any,
    detector: Detector,
    amplitude: float,
    initial: Any,
) -> Experiment:
    if not isinstance(detector, Detector):
        raise ShuttleError(f"detector is a {type(detector).__name__}, but it must be a Detector.")
    amplitude = number("amplitude", amplitude, -MAX_AMPLITUDE, MAX_AMPLITUDE)
    parts, units = split_records(record, system), {} if isinstance(system, Model) else {"t": SECOND}
    lengths = lengths_of(cycles, duration, system, len(parts))
    if parts[0].kind == "channel":
        if not lengths:
            needed = "duration, in seconds," if units else "cycles"
            raise ShuttleError(f"Clicks need {needed} to say how long the detector listened.")
        clicks = [clicks_of(*each, detector) for each in zip(parts, lengths, strict=True)]
        warn_if_clustered(clicks)
        if isinstance(initial, str) and initial == STEADY and min(detector.efficiencies) == 1:
            warn_of_prepared_clicks(clicks)
        return Experiment(
            clicks, [], replace(detector, signal=None, noise=None), amplitude, initial, units
        )
    if min(detector.efficiencies) < 1:
        warn("A trace reads the charge itself, so the detector's efficiencies are not used.")
    traces = [trace_of(part, lengths[k] if lengths else None) for k, part in enumerate(parts)]
    if units and (latest := max(each.times[0] for each in traces)) > NO_CLOCK:
        warn(
            f"{traces[0].name} begins at t = {latest:.6g} s, which no clock has reached. Its times "
            'are probably in a smaller unit: read it with a time_unit, such as "ms".'
        )
    if traces[0].is_signal:
        traces = without_padding(traces)
        for trace in traces:
            trace.refuse_overloads()
    if (traces := without_noise(traces, detector))[0].is_signal:
        units["signal"] = _signal_unit(parts)
    else:
        detector = replace(detector, signal=None, noise=None)
    start = STEADY if initial is None and not amplitude else initial
    return Experiment([], traces, detector, amplitude, start, units)
