"""Fit one measured record, and replay it at the result."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from shuttle_engine.devices.device import Device
from shuttle_engine.errors import ShuttleError, accuracy_text, holding_warnings
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.fit.fit_rates import fit_rates, without_leads
from shuttle_engine.records.fit.fit_record import fit_record
from shuttle_engine.records.parameters import TWO_RATES, ModelOrDevice, TwoRates
from shuttle_engine.records.reading.columns import Unclear
from shuttle_engine.records.reading.files import holds
from shuttle_engine.records.reading.read_jumps import read_jumps
from shuttle_engine.records.reading.read_trace import read_trace
from shuttle_engine.records.reading.table import Request
from shuttle_engine.records.replay import replay
from shuttle_engine.records.results import Fit
from shuttle_engine.records.time_units import SECOND, UNIT_LENGTHS, in_natural_time
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.storage.files import write_text
from shuttle_engine.units import BY_ROW, NUMBER, TEXT, UNKNOWN, in_words

MOST_SAMPLES = 500_000
RATE_SAMPLES = 20_000  # each costs the rate equation as much as a click


def _read(path: Path, record: dict[str, Any]) -> pd.DataFrame:
    """Clicks or a trace, whichever the file holds."""
    layout = {key: record[key] for key in ("time", "column", "skip_rows", "separator", "decimal")}
    for key in ("time", "column"):  # a config cannot tell the title "2" from the place 2
        if layout[key] and layout[key].isdecimal():
            layout[key] = int(layout[key])
    if isinstance(layout["column"], int) and record["time"] is record["interval"] is None:
        titled = layout | {"column": record["column"]}
        layout = titled if holds(path, Request(False, **titled)) else layout
    options = layout | {key: record[key] for key in ("time_unit", "origin")}
    has_length = record["cycles"] or record["duration"]
    if record["interval"] or (
        not holds(path, Request(True, **layout))
        and (not has_length or holds(path, Request(False, **layout)))
    ):
        return read_trace(path, interval=record["interval"], **options)
    return read_jumps(path, trajectories=record["trajectories"], **options)


def _as_keys(refusal: Unclear) -> ShuttleError:
    """A run's summary shows only the first line, so put the advice there, as keys of the config."""
    first, _, rest = str(refusal).partition("\n")
    if not (call := re.search(r"^ +read_\w+\(.*?['\"], (\w+=.*)\)$", rest, re.M)):
        return refusal
    keys = call[1].replace("=", ": ")
    return ShuttleError(
        f"{first} Give the record keys such as {{{keys}}}; its log has more.\n{rest}"
    )


def _system(job: Job, frame: pd.DataFrame) -> tuple[ModelOrDevice, pd.DataFrame]:
    """What is fitted, and the record in its unit of time."""
    record = job.parameters["record"]
    if record["vary"] == [*TWO_RATES]:
        return TwoRates(), without_leads(frame)
    if not record["device"]:
        return job_model(job), frame
    device = Device(**record["device"])
    if record["cycles"]:  # beside cycles, a number as time_unit is in 1/ω
        frame = in_natural_time(frame, device)
    return device if record["fits_the_device"] else job_model(job), frame


def _what_was_read(read: dict[str, Any], record: dict[str, Any], system: ModelOrDevice) -> str:
    """For the page."""
    usual = "1/ω" if isinstance(system, Model) or record["cycles"] else SECOND
    unit = read["time_unit"].replace(UNKNOWN, f"{usual}, since the file names no unit")
    words = f"Read from {record['file']}: column {read['column']!r}"
    if read["time"] is not None:
        words += f", with the times of column {read['time']!r} in {unit}"
    if not (interval := read.get("interval")):
        return f"{words}."
    in_seconds = usual == SECOND or unit in UNIT_LENGTHS
    return f"{words}. The interval is {in_words(interval, SECOND if in_seconds else usual)}."


def _series(fit: Fit, frame: pd.DataFrame, options: dict[str, Any]) -> pd.DataFrame:
    """The replay at the fitted values. For traces, only the start of the first is replayed."""
    system: ModelOrDevice = fit.device.replace(levels=fit.model.levels) if fit.device else fit.model
    if TWO_RATES[0] in fit:
        system = TwoRates(*(fit[name] for name in TWO_RATES))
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


def _write_fit(job: Job, stem: str, fit: Fit, faults: list[str], read: str) -> None:
    table, sheet = fit.to_frame(), job.parameters["record"]["device"]
    units = table.attrs["units"] | {"note": TEXT, "solver": TEXT, "read": TEXT}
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
    table = table.assign(**whole, solver=fit.solver, note=" ".join(faults), read=read)
    job.write(stem, table, **units | dict.fromkeys(whole, NUMBER))


def run(job: Job) -> None:
    record, (fitted, series, waits, verdict) = job.parameters["record"], job.outputs
    options = {key: record[key] for key in ("cycles", "duration", "steps_per_cycle", "solver")}
    options |= {
        "detector": Detector(**record["detector"]),
        "initial": None if record["initial"] == "ground" else record["initial"],
    }
    with holding_warnings() as heard:
        try:
            frame = _read(Path(record["file"]), record)
        except Unclear as refusal:
            raise _as_keys(refusal) from None
        system, frame = _system(job, frame)
        read = _what_was_read(frame.attrs["read"], record, system)
        if isinstance(system, TwoRates):
            fit = fit_rates(
                frame,
                options["detector"],
                options["initial"] or "empty",
                duration=record["duration"],
            )
        else:
            fit = fit_record(system, frame, vary=record["vary"], **options)
    with holding_warnings():  # the fit has had them all
        replayed = _series(fit, frame, options)
    faults = [*filter(None, dict.fromkeys([*map(str, heard), fit.diagnosis]))]
    _write_fit(job, fitted.stem, fit, faults, read)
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
