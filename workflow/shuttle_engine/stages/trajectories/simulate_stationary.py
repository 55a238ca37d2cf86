"""One batch of long trajectories, from the ground state."""

from shuttle_engine.physics.observables import purity
from shuttle_engine.physics.thermodynamics import ergotropy
from shuttle_engine.stages.batches import unravelling, write_batch
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model

SNAPSHOTS = 25  # purity and ergotropy need the whole state, so they are sampled sparsely


def run(job: Job) -> None:
    model, cycles = job_model(job), job.parameters["stationary"]["cycles"]
    moments = [cycles * (k + 1) / SNAPSHOTS for k in range(SNAPSHOTS)]
    with job.writer("states") as append:
        for each in write_batch(job, unravelling(job, model, cycles, states_at=moments)):
            append(
                {
                    "gamma": model.gamma,
                    "trajectory": each.indices[0],
                    "t": each.t[each.state_steps],
                    "purity": [purity(state) for state in each.states[0]],
                    "ergotropy": [ergotropy(state, model.spacing) for state in each.states[0]],
                }
            )
