import os
import shutil

# Tests run side by side, and the matrices are too small for threads to help.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from filelock import FileLock
from hypothesis import Phase, settings

pytest.register_assert_rewrite("running")

from running import configure, copy_project, snakemake  # noqa: E402

PHASES = (Phase.explicit, Phase.generate)  # shrinking a failed solve can take minutes
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=20, database=None, phases=PHASES
)
settings.load_profile("seeded")


def run_once(factory, name, prepare):
    """A folder in which `all` and `extras` have run, shared by the workers. Tests only read it."""
    root = factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / name
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            prepare(folder)
            (folder / "printed.txt").unlink(missing_ok=True)
            (folder / "printed.txt").write_text(snakemake(folder, "all", "extras", cores=8))
    assert (folder / "printed.txt").exists(), "the tiny run failed in an earlier test"
    return folder


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The tiny config."""
    return run_once(tmp_path_factory, "moteur à navette", copy_project)


@pytest.fixture(scope="session")
def read_twice(built, tmp_path_factory):
    """The same, after a scenario and an atlas were added."""

    def prepare(folder):
        shutil.copytree(built, folder)
        near = {"model": {"x0": 0.3, "eta": 0.3}, "transient": {"amplitude": -0.5}}
        atlas = {"levels": [8, 16], "trajectories": 4}
        configure(folder, scenarios={"near": near}, sweeps={"atlas": atlas})

    return run_once(tmp_path_factory, "two readings", prepare)


@pytest.fixture
def project(built, tmp_path):
    """A copy of that project, to change."""
    folder = shutil.copytree(built, tmp_path / "José's engine")
    yield folder
    shutil.rmtree(folder)
