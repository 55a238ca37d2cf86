"""Fit one measured record, and replay it at the result."""

import warnings

from shuttle_engine.analysis.fitting import fit_record
from shuttle_engine.errors import ShuttleWarning, accuracy_text
from shuttle_engine.physics.detector import Detector
from shuttle_engine.solvers.replay import STEADY, replay
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.stages.units import NUMBER, TEXT
from shuttle_engine.storage.files import write_text
from shuttle_engine.storage.records import read_jumps

MOST_SAMPLES = 500_000
REJECTED = 0.01  # a p-value below this is reported as a fault


def run(job: Job) -> None:
    record, (fitted, series, waits, verdict) = job.parameters["record"], job.outputs
    jumps = read_jumps(job.inputs[0], record["time_unit"], decimal=record["decimal"])
    options = {key: record[key] for key in ("cycles", "steps_per_cycle")}
    options |= {
        "detector": Detector(**record["detector"]),
        "initial": STEADY if record["initial"] == STEADY else None,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ShuttleWarning)  # the fit's notes hold them
        fit = fit_record(job_model(job), jumps, vary=record["vary"], **options)
        state = replay(fit.model, jumps, samples=MOST_SAMPLES, **options)
    faults = fit.notes + [
        f"The fitted model does not describe the record: p = {fit.p_value:.2g}. Check the "
        "detector's efficiencies and the unit of time, or vary more parameters."
    ] * (fit.p_value < REJECTED)
    table = fit.to_frame()
    whole = {"log_likelihood": fit.log_likelihood, "p_value": fit.p_value, "clicks": len(jumps)}
    units = table.attrs["units"] | dict.fromkeys(whole, NUMBER)
    job.write(fitted.stem, table.assign(**whole, note=" ".join(faults)), **units | {"note": TEXT})
    job.write(series.stem, state.to_frame())
    job.write(waits.stem, {"wait": fit.rescaled_waits}, wait=NUMBER)
    all_well = f"the fit to {len(jumps)} clicks passes its test, with p = {fit.p_value:.2g}."
    write_text(verdict, accuracy_text(faults, all_well) + "\n")
