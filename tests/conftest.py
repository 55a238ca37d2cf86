import gc
import math
import os
import shutil
import warnings
from itertools import filterfalse

# Tests run side by side, and the matrices are too small for threads to help.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each job would compile the package
# In each process that starts from here, glibc keeps freed memory: new pages are slow to get.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**29))

import pytest
from filelock import FileLock
from hypothesis import Phase, settings

pytest.register_assert_rewrite("frozen", "running")

from running import COMMAND, ROOT, configure, copy_project, run, snakemake  # noqa: E402
from shuttle_engine import CutoffWarning, Model, classical_trajectories, evolve, trajectories  # noqa: E402

gc.set_threshold(100_000)  # Numba and Matplotlib make many objects, and little garbage
PHASES = (Phase.explicit, Phase.generate)  # shrinking a failed solve can take minutes
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=20, database=None, phases=PHASES
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out tests that run Snakemake")


def runs_the_workflow(item):
    folder, fixtures = item.path.parent.name, set(item.fixturenames)
    by_place = folder in ("workflow", "releases") or "workflow" in item.path.name
    return by_place or bool(fixtures & {"built", "study"})


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[*filter(runs_the_workflow, items)])
        items[:] = filterfalse(runs_the_workflow, items)
    # The first worker takes the tests of the tiny run, so that no other waits idly for it.
    items.sort(key=lambda item: "built" not in item.fixturenames)


def run_once(factory, name, prepare, targets=("all", "extras")):
    """A folder in which the targets have been built, shared by the workers. Tests only read it."""
    root = factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / name
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            prepare(folder)
            (folder / "printed.txt").unlink(missing_ok=True)
            (folder / "printed.txt").write_text(snakemake(folder, *targets, cores=8))
    assert (folder / "printed.txt").exists(), "the tiny run failed in an earlier test"
    return folder


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The tiny config. It takes the checkout's kernels, which other tests must compile anyway."""

    def prepare(folder):
        model = Model(levels=4)
        trajectories(model, 1, 1, precision="single")
        classical_trajectories(model, 1, 1, particles=2)
        trajectories(model, 1, 1, precision="double")
        evolve(model, 1)
        copy_project(folder, warm=True)

    with warnings.catch_warnings(action="ignore", category=CutoffWarning):
        return run_once(tmp_path_factory, "moteur à navette", prepare)


@pytest.fixture(scope="session")
def read_twice(built, tmp_path_factory):
    """The same, after a scenario and an atlas were added."""

    def prepare(folder):
        shutil.copytree(built, folder)
        near = {"model": {"x0": 0.3, "eta": 0.3}, "transient": {"amplitude": -0.5}}
        atlas = {"gamma": [1, 2], "levels": [8, 16], "trajectories": 4}
        configure(folder, scenarios={"near": near}, sweeps={"atlas": atlas})

    return run_once(tmp_path_factory, "two readings", prepare)


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """The motor's template at fewer points, with the start of the record's template beside it."""

    def prepare(folder):
        run([COMMAND, "init", folder, "--template", "motor"], folder.parent)
        lines = (ROOT / "workflow/templates/record/simulated_clicks.csv").read_text().splitlines()
        early = [line for line in lines[3:] if float(line.split(",")[0]) < 100 * math.pi]
        (folder / "my $(clicks).csv").write_text("\n".join(lines[:3] + early))
        sweep = {"kappa": [0.1, 0.2], "well": "harmonic", "field": 0.5, "gamma": 0, "eta": 0.5}
        sweep |= {"x0": 0, "f_source": 1, "quantities": ["electrons_per_cycle", "fano", "phonons"]}
        model = {"well": "half_harmonic", "gamma": 1, "field": 0, "kappa": 0.2, "eta": 0.3}
        record = {"file": "my $(clicks).csv", "cycles": 100, "vary": "rate", "steps_per_cycle": 8}
        configure(
            folder,
            title="Mine <b> & yours",
            model=model | {"x0": 1.5, "f_source": 0.45, "rate_source": 0.7, "rate_drain": 0.7},
            sweeps={"damping": sweep},
            records={"first": record | {"detector": {"source": 0.9, "drain": 0.9}}},
            scenarios={"fast_leads": {"model": {"rate_drain": 2}, "records": {"first": "off"}}},
        )

    return run_once(tmp_path_factory, "a study", prepare, ["all"])


@pytest.fixture
def project(built, tmp_path):
    """A copy of that project, to change."""
    folder = shutil.copytree(built, tmp_path / "José's engine")
    yield folder
    shutil.rmtree(folder)
