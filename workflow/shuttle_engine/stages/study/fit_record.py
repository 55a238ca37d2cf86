"""Fit one measured record, and replay it at the result."""

from pathlib import Path
from typing import Any

import pandas as pd

from shuttle_engine.devices.device import Device
from shuttle_engine.errors import accuracy_text, holding_warnings
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.experiment import STEADY
from shuttle_engine.records.fit.fit_record import fit_record
from shuttle_engine.records.parameters import ModelOrDevice
from shuttle_engine.records.reading.kinds import clicks_kind, holds, trace_kind
from shuttle_engine.records.reading.read_jumps import read_jumps
from shuttle_engine.records.reading.read_trace import read_trace
from shuttle_engine.records.replay import replay
from shuttle_engine.records.results import Fit
from shuttle_engine.records.time_units import in_natural_time
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.storage.files import write_text
from shuttle_engine.units import BY_ROW, NUMBER, TEXT

MOST_SAMPLES = 500_000
RATE_SAMPLES = 20_000  # each costs the rate equation as much as a click


def _read(path: Path, record: dict[str, Any]) -> pd.DataFrame:
    """Clicks or a trace, whichever the file holds."""
    options = {key: record[key] for key in ("time_unit", "decimal", "origin")}
    has_length = record["cycles"] or record["duration"]
    if record["column"] or (
        not holds(path, clicks_kind()) and (not has_length or holds(path, trace_kind()))
    ):
        return read_trace(path, column=record["column"], **options)
    return read_jumps(path, trajectories=record["trajectories"], **options)


def _system(job: Job, frame: pd.DataFrame) -> tuple[ModelOrDevice, pd.DataFrame]:
    """What is fitted, and the record in its unit of time."""
    record = job.parameters["record"]
    if not record["device"]:
        return job_model(job), frame
    device = Device(**record["device"])
    if record["cycles"]:  # beside cycles, a number as time_unit is in 1/ω
        frame = in_natural_time(frame, device)
    return device if record["fits_the_device"] else job_model(job), frame


def _series(fit: Fit, frame: pd.DataFrame, options: dict[str, Any]) -> pd.DataFrame:
    """The replay at the fitted values. For traces, only the start of the first is replayed."""
    system = fit.device.replace(levels=fit.model.levels) if fit.device else fit.model
    options = options | {"detector": fit.detector, "solver": fit.solver}
    if fit.trace is not None:
        readings = fit.readings().iloc[: min(fit.trace["counts"][0], MOST_SAMPLES)]
        kind = "signal" if "signal" in readings else "charge"
        trace = readings[["t"]].assign(**{kind: fit.trace["reading"][: len(readings)]})
        options |= {"cycles": None, "duration": None}
        series = replay(system, trace, **options).to_frame()
        if kind == "signal":
            series["signal"], series.attrs["units"]["signal"] = trace.signal, fit.signal_unit
        return series
    records = max(frame.trajectory.nunique(), 1) if "trajectory" in frame else 1
    samples = MOST_SAMPLES if fit.solver == "quantum" else max(RATE_SAMPLES // records, 20)
    return replay(system, frame, samples=samples, **options).to_frame()


def _write_fit(job: Job, stem: str, fit: Fit, faults: list[str]) -> None:
    table, sheet = fit.to_frame(), job.parameters["record"]["device"]
    units = table.attrs["units"] | {"note": TEXT, "solver": TEXT}
    if sheet and not fit.device:
        in_si = Device(**sheet).to_si(table)[["value", "error", "unit"]]
        table = pd.concat([table, in_si.add_suffix("_si")], axis=1)
        units |= {"value_si": f"{BY_ROW}_si", "error_si": f"{BY_ROW}_si", "unit_si": TEXT}
    whole = {
        "log_likelihood": fit.log_likelihood,
        "p_value": fit.p_value,
        "clicks": len(fit.rescaled_waits),
        "readings": 0 if fit.trace is None else len(fit.trace["t"]),
    }
    table = table.assign(**whole, solver=fit.solver, note=" ".join(faults))
    job.write(stem, table, **units | dict.fromkeys(whole, NUMBER))


def run(job: Job) -> None:
    record, (fitted, series, waits, verdict) = job.parameters["record"], job.outputs
    options = {key: record[key] for key in ("cycles", "duration", "steps_per_cycle", "solver")}
    options |= {
        "detector": Detector(**record["detector"]),
        "initial": STEADY if record["initial"] == STEADY else None,
    }
    with holding_warnings() as heard:
        system, frame = _system(job, _read(Path(record["file"]), record))
        fit = fit_record(system, frame, vary=record["vary"], **options)
    with holding_warnings():  # the fit has had them all
        replayed = _series(fit, frame, options)
    faults = [*filter(None, dict.fromkeys([*map(str, heard), fit.diagnosis]))]
    _write_fit(job, fitted.stem, fit, faults)
    job.write(series.stem, replayed, **replayed.attrs["units"])
    columns = {"wait": fit.rescaled_waits} | (fit.dwells or {})
    units = dict.fromkeys(columns, NUMBER) | {"dwell": fit.time_unit}
    job.write(waits.stem, columns, **units)
    write_text(
        verdict,
        accuracy_text(
            faults, f"the fit to {fit.events} passes its test, with p = {fit.p_value:.2g}."
        )
        + "\n",
    )
