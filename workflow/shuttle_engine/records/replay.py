"""`replay`: the state of the oscillator, given a measured record of the tunnelling."""

from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.devices.si import values_in_si
from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.quantities import units_of
from shuttle_engine.records.detector import PERFECT, Detector
from shuttle_engine.records.experiment import Experiment, experiment_of
from shuttle_engine.records.filters.base import RecordFilter
from shuttle_engine.records.filters.choice import (
    choose_filter,
    record_or_jumps,
    with_positional_duration,
)
from shuttle_engine.records.filters.sensor import calibrated
from shuttle_engine.records.parameters import (
    ModelOrDevice,
    TwoRates,
    model_of,
    omega_of,
    require_model_or_device,
)
from shuttle_engine.records.results import Replay
from shuttle_engine.records.time_units import SECOND
from shuttle_engine.solvers.results.base import MAX_RESULT_BYTES, keeps_doubts
from shuttle_engine.solvers.shared.progress import progress, solving


def _require_one_clock(experiment: Experiment) -> None:
    """A replay has one list of times for all of its records."""
    if len({each.end for each in experiment.clicks}) > 1:
        raise ShuttleError("A replay has one length for all records. Replay these one by one.")
    for trace in experiment.traces[1:]:
        first, own = (each.times - each.times[0] for each in (experiment.traces[0], trace))
        if len(own) != len(first) or not np.allclose(own, first, rtol=1e-6, atol=0):
            raise ShuttleError(
                "A replay has one list of times for all traces. Replay these one by one."
            )


def _samples(record_filter: RecordFilter, samples: int | None) -> int:
    samples = (
        record_filter.most_samples if samples is None else whole("samples", samples, 1, 10**12)
    )
    if record_filter.experiment.traces or record_filter.solver == "quantum":
        samples = min(samples, record_filter.most_samples)
    if (size := 250 * samples * len(record_filter.experiment.labels)) > MAX_RESULT_BYTES:
        raise ShuttleError(f"The series would take {size / 1e9:.0f} GB. Pass fewer samples.")
    return samples


def _stacked(each_records: list[Array]) -> Array:
    return each_records[0][None] if len(each_records) == 1 else np.array(each_records)


@with_positional_duration
@keeps_doubts
def replay(
    model: ModelOrDevice,
    record: Any = None,
    cycles: float | None = None,
    detector: Detector = PERFECT,
    steps_per_cycle: int = 32,
    *,
    duration: Any = None,
    solver: str | None = None,
    amplitude: float = 0.0,
    initial: Any = None,
    samples: int | None = None,
    jumps: Any = None,
) -> Replay:
    """Filter a record: the state given all that came before, and the record's likelihood.

    With J_c the jumps that the detector reports as channel c, each times its efficiency:

    ```text
    between clicks, dρ/dt = (𝓛 - Σ J_c) ρ;    at a click, ρ → J_c ρ;    log_likelihood = ln tr ρ
    ```

    The rate equation has populations in place of ρ, and W in place of 𝓛. Between two readings of a
    trace they take exp(WΔt), which allows for the events that were missed.

    Args:
        model: a `Model`; or a `Device`, with times in seconds and results in SI units.
        record: clicks, as a frame with the columns `t` and `channel`; or a trace, with `t` and
            either `charge` or `signal`. A column `trajectory`, or a list of frames, gives several.
        cycles: how long the detector listened, from t = 0. A trace does not need it.
        detector: what it could see. A sensor's levels and noise are estimated, if it lacks them.
        steps_per_cycle: sets the quantum solver's time step. Clicks keep their exact times.
        duration: for a device, in place of `cycles`, in seconds. A device's third argument is
            taken as this.
        solver: "quantum", the default for a model's clicks; "rates", for tunnelling far slower
            than the oscillator; or "auto", the default for a device or a trace.
        amplitude: start uncharged in this coherent state of `a`; 0 is the ground state.
        initial: or start here: a state, as for `trajectories`, or "steady" for the steady state,
            which is where a real record begins. A trace starts there by default. "charged" or
            "empty" is the steady state given that charge, for a prepared shot.
        samples: keep about this many times of each series, and not one for every step or reading.
        jumps: another name for `record`.

    Raises:
        ShuttleError: naming the row, for a time out of order or past the end, an unknown channel,
            or a click or reading that the model forbids.

    Warns:
        ShuttleWarning: if the time step is too long for this record.
        ModelWarning: if the tunnelling is too fast for the rate equation.
    """
    require_model_or_device(system := model)
    record, omega = record_or_jumps(record, jumps), omega_of(system)
    experiment = experiment_of(system, record, cycles, duration, detector, amplitude, initial)
    _require_one_clock(experiment)
    record_filter = choose_filter(experiment, model_of(system), omega, solver, steps_per_cycle)
    _require_one_clock(record_filter.experiment)
    samples, sized = _samples(record_filter, samples), record_filter.sized(model_of(system))
    with solving("replay"):
        detector = calibrated(record_filter, sized, omega)
        with progress("replay", *record_filter.work) as advance:
            runs = record_filter.follow(sized, omega, detector, samples, advance)
        record_filter.judge(sized, omega, detector, runs, samples)
    series = {name: _stacked([run.means[name] for run in runs]) for name in runs[0].means}
    units: dict[str, str] = {}
    if isinstance(system, Hardware):
        series, units = values_in_si(system, series, units_of(series))
    elif isinstance(system, TwoRates):
        series, units = {"charge": series["charge"]}, units_of(["charge"])
    return Replay(
        sized,
        series,
        runs[0].t,
        np.array(experiment.labels),
        states=np.array([run.state for run in runs]),
        units=units | {"t": SECOND} if units else None,
        signal_unit=experiment.units.get("signal", ""),
        **record_filter.tested(runs, detector),
    )
