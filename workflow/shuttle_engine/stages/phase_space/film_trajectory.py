"""The conditional state of the first stationary trajectory, through its first settled cycles."""

from shuttle_engine.stages.batches import unravelling
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, matrix_columns

CYCLES = 6
FRAMES_PER_CYCLE = 16


def run(job: Job) -> None:
    start = job.parameters["stationary"]["settle_cycles"]
    moments = [start + k / FRAMES_PER_CYCLE for k in range(CYCLES * FRAMES_PER_CYCLE + 1)]
    ensemble = unravelling(job, job_model(job), start + CYCLES, states_at=moments)
    (film,) = ensemble.stream(range(1))
    with job.writer("frames") as append:
        for step, state in zip(film.state_steps, film.states[0], strict=True):
            append(matrix_columns(state, t=film.t[step], charge=int(film.charge[0, step])))
