"""The last cycles of the first trajectory at each gamma."""

from shuttle_engine.analysis.power import with_powers
from shuttle_engine.stages.frames import settled_series, stack
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model

COLUMNS = ["t", "x", "p", "charge", "phonons", "force", "power_quantum", "power_viscous"]
CYCLES = 50


def run(job: Job) -> None:
    rows = CYCLES * job.parameters["steps_per_cycle"] + 1
    orbits = {
        gamma: with_powers(
            job_model(job, gamma), next(settled_series(job, gamma, COLUMNS)).tail(rows)
        )
        for gamma in job.parameters["gammas"]
    }
    job.write(job.outputs[0].stem, stack(orbits))
