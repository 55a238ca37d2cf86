"""`fit_rates`: the rates onto and off the island, with no model of the device."""

from dataclasses import replace
from typing import Any

from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import PREPARED, STEADY
from shuttle_engine.records.fit.fit_record import fit_record
from shuttle_engine.records.parameters import TwoRates
from shuttle_engine.records.results import Fit


def without_leads(clicks: Any) -> Any:
    """Drop the lead from each channel: source_on becomes on."""
    if "channel" not in getattr(clicks, "columns", ()):
        return clicks
    return clicks.assign(
        channel=clicks.channel.astype(str).str.replace(r"^(source|drain)_", "", regex=True)
    )


def fit_rates(
    trace: Any, detector: Detector | None = None, initial: str = STEADY, *, duration: Any = None
) -> Fit:
    """The rates `rate_on` and `rate_off` at which the island is charged and emptied, in 1/s.

    The charge is a Markov chain of two states, and between two readings its probabilities take

    ```text
    exp(WΔt),    W = [[-rate_on, rate_off], [rate_on, -rate_off]]
    ```

    which allows for the events that were missed. A signal's two levels and their noise are fitted
    too. The result has the errors, the test of fit and the warnings of `fit_record`.

    Args:
        trace: a frame with `t`, in seconds, and `charge` or `signal`, as `read_trace` gives. A
            column `trajectory`, or a list of frames, gives several records.
        detector: its `signal` is a first guess at the empty and the charged level. By default the
            higher level is the charged one.
        initial: "steady"; or "charged" or "empty", if each record begins in that prepared state.
        duration: only for clicks, in place of a trace: the seconds that the detector listened.
    """
    if not (isinstance(initial, str) and initial in (STEADY, *PREPARED)):
        raise ShuttleError(f'initial is {initial!r}; choose from "steady", "charged" and "empty".')
    if detector is None or isinstance(detector, Detector):
        detector = replace(detector or Detector(), which_lead=False)
    if duration is not None:
        several = isinstance(trace, list | tuple)
        trace = [*map(without_leads, trace)] if several else without_leads(trace)
    return fit_record(TwoRates(), trace, detector=detector, duration=duration, initial=initial)
