"""The return of the charged oscillator to its steady state, after a small displacement."""

from shuttle_engine.paper.relaxation import DISPLACEMENT, relax
from shuttle_engine.physics.states import displaced
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import fixed_charge_model, read_operators, read_state


def run(job: Job) -> None:
    model, steady = fixed_charge_model(job), read_state(job, "charged_density")[1]
    operators = read_operators(job).cut(model.levels)
    start = displaced(steady, operators, DISPLACEMENT)
    series = relax(model, steady, start, job.parameters["fixed_charge"]["cycles"], operators)
    job.write("relaxation", {"gamma": model.gamma, **series})
