import os
import shutil

# Tests run side by side, and the matrices are too small for threads to help.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from filelock import FileLock
from hypothesis import settings

pytest.register_assert_rewrite("running")

from running import copy_project, snakemake  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A project that has run `all` and `extras` on the tiny config. Tests only read it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    folder = root / "moteur à navette"
    with FileLock(root / "built.lock"):
        if not folder.exists():
            printed = snakemake(copy_project(folder), "all", "extras", cores=8)
            (folder / "printed.txt").write_text(printed)
    assert (folder / "printed.txt").exists(), "the tiny run failed in an earlier test"
    return folder


@pytest.fixture
def project(built, tmp_path):
    """A copy of that project, to change."""
    folder = shutil.copytree(built, tmp_path / "José's engine")
    yield folder
    shutil.rmtree(folder)
