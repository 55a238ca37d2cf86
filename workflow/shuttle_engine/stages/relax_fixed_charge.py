"""The return of the charged oscillator to its steady state, after a small displacement."""

from shuttle_engine.physics.states import displaced
from shuttle_engine.solvers.master_equation import evolve
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import fixed_charge_model, read_operators, read_state

AMPLITUDE = 0.5
SAMPLES_PER_CYCLE = 16
TOLERANCE = 0.01  # far below the displacement; 1e-6 at 256 levels would outlast the rest of the run


def run(job: Job) -> None:
    model = fixed_charge_model(job)
    operators = read_operators(job).cut(model.levels)
    result = evolve(
        model,
        job.parameters["fixed_charge"]["cycles"],
        initial=displaced(read_state(job, "charged_density")[1], operators, AMPLITUDE),
        charge=1,
        steps_per_cycle=SAMPLES_PER_CYCLE,
        tolerance=TOLERANCE,
        operators=operators,
    )
    columns = {name: result[name] for name in ("x", "p", "phonons")}
    job.write("relaxation", {"gamma": model.gamma, "t": result.t, **columns})
