"""The engine with a load at a warm bath: as it is configured, and at a few hot temperatures."""

from shuttle_engine.analysis.battery import charging_curve, finite_temperature_curve
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model
from shuttle_engine.stages.units import NUMBER


def run(job: Job) -> None:
    parameters, changes = job.parameters, dict(job.parameters["battery"])
    temperatures, leads = changes.pop("n_hot"), parameters["model"].get("leads", {})
    if leads.get("bias") or leads.get("moving_level"):  # these set the drain's occupation
        parameters["battery"]["f_drain"] = changes["f_drain"] = parameters["model"]["f_drain"]
    parameters["model"] |= changes | {"levels": "auto", "lift": 0.0}
    model = job_model(job, parameters["transient"]["gamma"])
    tables = {
        "battery": charging_curve(model),
        "battery_hot": [
            row for each in temperatures for row in finite_temperature_curve(model, each)
        ],
    }
    for name, rows in tables.items():
        columns = {key: [row[key] for row in rows] for key in rows[0]}
        job.write(name, columns, n_load=NUMBER, n_hot=NUMBER)
