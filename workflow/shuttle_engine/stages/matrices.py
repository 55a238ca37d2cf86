"""Models, operators and density matrices, to and from tables."""

from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.physics.wells import well_of
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import as_matrices, read_columns, read_provenance


def job_model(job: Job, gamma: float | None = None) -> Model:
    """The job's model, at its own gamma unless another is given."""
    own = job.parameters["gamma"] if gamma is None else gamma
    return Model(**job.parameters["model"], gamma=own)


def fixed_charge_model(job: Job) -> Model:
    levels = job.parameters["fixed_charge"]["levels"]
    return Model(**job.parameters["model"], gamma=job.parameters["gamma"], levels=levels, eta=0)


def index_columns(levels: int) -> dict[str, Array]:
    m, n = np.indices((levels, levels), dtype=np.int32).reshape(2, -1)
    return {"m": m, "n": n}


def read_operators(job: Job) -> Operators:
    (path,) = job.paths("operators")
    columns = read_columns(path, ["x", "p_imag", "p_squared"])
    x, p_imag, p_squared = (c.reshape(2 * [round(len(c) ** 0.5)]) for c in columns.values())
    return Operators(x, 1j * p_imag, p_squared, well_of(read_provenance(path)["parameters"]).name)


def matrix_columns(matrix: Array, **labels: Any) -> dict[str, Any]:
    """One row an element."""
    flat = matrix.ravel()
    return labels | index_columns(len(matrix)) | {"real": flat.real, "imag": flat.imag}


def write_state(job: Job, stem: str, state: Array) -> None:
    with job.writer(stem) as append:
        for charge, block in enumerate(state):
            append(matrix_columns(block, charge=charge))


def read_state(job: Job, stem: str) -> Array:
    return as_matrices(read_columns(job.paths(stem)[0]))
