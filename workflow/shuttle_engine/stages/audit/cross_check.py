"""The user's parameters at a small size, solved here and by QuTiP."""

from dataclasses import replace

from shuttle_engine.solvers.lindblad.against_qutip import evolved_pairs, steady_pairs
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import job_model, read_operators
from shuttle_engine.stages.units import TEXT

LEVELS = 10
CYCLES = 1.25  # at a whole cycle, the momentum would be near zero and test little


def run(job: Job) -> None:
    transient, operators = job.parameters["transient"], read_operators(job)
    model = job_model(job, transient["gamma"])
    model = replace(model, levels=min(model.levels, LEVELS))
    solved = [
        ("steady_state", gamma, steady_pairs(replace(model, gamma=gamma), operators))
        for gamma in job.parameters["gammas"]
    ]
    evolved = evolved_pairs(model, transient["amplitude"], CYCLES, operators)
    units = dict.fromkeys(("ours", "qutip", "difference"), "that of the quantity")
    with job.writer("cross_check", solver=TEXT, **units) as append:
        for solver, gamma, pairs in [*solved, ("evolution", model.gamma, evolved)]:
            ours, theirs = zip(*pairs.values(), strict=True)
            labels = {"solver": solver, "gamma": gamma, "levels": model.levels}
            values = {
                "ours": ours,
                "qutip": theirs,
                "difference": [a - b for a, b in pairs.values()],
            }
            append(labels | {"quantity": list(pairs)} | values)
