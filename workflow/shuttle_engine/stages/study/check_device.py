"""The device as it is configured: its steady state in SI units, and the model's approximations."""

import math

from shuttle_engine.devices.device import Device
from shuttle_engine.errors import accuracy_text
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.verdict import Request
from shuttle_engine.solvers.results.base import frame_of
from shuttle_engine.solvers.table import quantities_with_errors
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import write_text


def run(job: Job) -> None:
    device = Device(**job.parameters["device"])
    solved = solve_and_check(device.model, Request())
    steady, checks = solved.result, device.checks_at(solved)
    # The columns of a sweep's row. Only sampling has standard errors, so here they are NaN.
    sampled = [*quantities_with_errors(), "p"]
    errors = {f"{name}_error": math.nan for name in sampled if name in steady}
    marks = {"converged": steady.converged, "valid": steady.valid, "settled": True}
    row = {"gamma": [device.model.gamma], **steady.values, **errors, **marks}
    table = device.to_si(frame_of(row | {"solver": steady.solver, "note": steady.note}))
    job.write("device", table, **table.attrs["units"])
    job.write("device_checks", checks, **checks.attrs["units"])
    doubts = [
        f"The approximation {row.check} {'fails' if row.verdict == 'fails' else 'is marginal'}: "
        f"its ratio is {row.ratio:.2g}."
        for row in checks.itertuples()
        if row.verdict in ("fails", "marginal")
    ]
    verdict = accuracy_text([steady.note] if steady.note else [], f"by the {solved.solver} solver.")
    write_text(job.outputs[2], "\n".join([verdict, *doubts]) + "\n")
