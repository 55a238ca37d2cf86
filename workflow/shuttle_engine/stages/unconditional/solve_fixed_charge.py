"""The steady states of the uncharged and the charged oscillator at one gamma."""

from shuttle_engine.solvers.lindblad.solver import lindblad_state
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import fixed_charge_model, read_operators, write_state

COLUMNS = ("x", "p", "phonons", "top_population")


def run(job: Job) -> None:
    model = fixed_charge_model(job)
    operators = read_operators(job).cut(model.levels)
    points = [
        lindblad_state(model, charge=charge, fano=False, operators=operators) for charge in (0, 1)
    ]
    columns = {name: [point[name] for point in points] for name in COLUMNS}
    job.write("fixed_charge", {"gamma": model.gamma, "charge": [0, 1], **columns})
    write_state(job, "charged_density", points[1].state)
