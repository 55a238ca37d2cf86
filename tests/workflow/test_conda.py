import pandas as pd
import pytest

from running import copy_project, snakemake, table


@pytest.mark.conda
def test_a_run_in_conda_gives_the_tables_of_a_plain_one(built, tmp_path):
    project = copy_project(tmp_path)
    printed = snakemake(project, "all", "--sdm", "conda", env={})
    assert printed.count("Activating conda environment") >= 20
    # Numba's cache is cold, so whichever interpreter ran the kernels has left its tag there.
    (python,) = project.glob(".snakemake/conda/*/lib/python3.1?")
    tag = python.name.replace("python3.", "py3")
    assert list(project.glob(f"workflow/**/*advance_trajectory*{tag}*.nbi"))
    for name in ("evolution", "steady_state", "power"):
        pd.testing.assert_frame_equal(table(project, name), table(built, name), rtol=1e-4)
