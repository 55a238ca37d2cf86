"""The voltage-driven shuttle against its damping. Each point gets the cutoff that it needs."""

from dataclasses import asdict

from shuttle_engine.analysis.motor import motor, switching
from shuttle_engine.solvers.lindblad.cutoff import enough_levels
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER, RATE

COLUMNS = ("phonons", "current", "fano", "third_cumulant", "power_field", "top_population")


def run(job: Job) -> None:
    rate = job.parameters["rate"]
    varied = ("kappa", "levels", "rate_source", "rate_drain", "leads")
    job.parameters["model"] = {k: v for k, v in asdict(motor(1, 1)).items() if k not in varied}
    rows, levels = [], 0
    for kappa in reversed(job.parameters["motor"]["kappas"]):  # each starts from the last's cutoff
        pair = enough_levels(motor(rate, kappa), levels)
        steady, levels = pair.steady, pair.steady.model.levels
        rows.append(
            {"rate": rate, "kappa": kappa, "levels": levels}
            | {column: steady[column] for column in COLUMNS}
            | {"electrons_per_cycle": steady.current * steady.model.cycle}
            | {"truncation_error": pair.truncation_error()}
            | switching(steady)
        )
    columns = {key: [row[key] for row in reversed(rows)] for key in rows[0]}
    job.write("motor", columns, switching_rate=RATE, far_weight=NUMBER, fano_switching=NUMBER)
