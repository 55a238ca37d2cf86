"""The device as it is configured: its steady state in SI units, and the model's approximations."""

from shuttle_engine.devices.device import Device
from shuttle_engine.errors import accuracy_text
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.verdict import Request
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import write_text


def run(job: Job) -> None:
    device = Device(**job.parameters["device"])
    solved = solve_and_check(device.model, Request())
    table, checks = device.to_si(solved.steady.to_frame()), device.checks_at(solved)
    job.write(
        "device", table.assign(solver=solved.solver, note=solved.note), **table.attrs["units"]
    )
    job.write("device_checks", checks, **checks.attrs["units"])
    doubts = [
        f"The approximation {row.check} {'fails' if row.verdict == 'fails' else 'is marginal'}: "
        f"its ratio is {row.ratio:.2g}."
        for row in checks.itertuples()
        if row.verdict in ("fails", "marginal") and row.check != "negligible_friction"  # not ours
    ]
    verdict = accuracy_text([solved.note] if solved.note else [], f"by the {solved.solver} solver.")
    write_text(job.outputs[2], "\n".join([verdict, *doubts]) + "\n")
