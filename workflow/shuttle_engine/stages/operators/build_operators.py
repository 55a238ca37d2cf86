"""The matrices of x, p and p², and the lowest wavefunctions."""

import numpy as np

from shuttle_engine.physics.operators import well_operators
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.physics.wells import well_of
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.matrices import index_columns
from shuttle_engine.stages.units import MOMENTUM

DRAWN_LEVELS = 4
DRAWN_REACH = 6


def run(job: Job) -> None:
    job.parameters["levels"] = MAX_LEVELS
    well = well_of(job.parameters)
    operators = well_operators(well.name, MAX_LEVELS)
    matrices = {"x": operators.x, "p_imag": operators.p.imag, "p_squared": operators.p_squared}
    columns = index_columns(MAX_LEVELS) | {name: m.ravel() for name, m in matrices.items()}
    job.write("operators", columns, p_imag=MOMENTUM, p_squared="hbar M omega")
    x = np.linspace(max(well.wall, -DRAWN_REACH), DRAWN_REACH, 241)
    with job.writer("wavefunctions", psi="(M omega/hbar)^(1/4)") as append:
        for m, psi in enumerate(well.wavefunctions(DRAWN_LEVELS, x)):
            append({"m": m, "x": x, "psi": psi})
