"""The workflow away from its checkout."""

import runpy
import shutil
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from running import COMMAND, ROOT, TINY, configure, contents, copy_project, run, snakemake, table
from shuttle_engine.commands.init import init
from shuttle_engine.pipeline.fingerprint import TRACKED
from shuttle_engine.pipeline.jobs import describe

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


@pytest.fixture
def source(tmp_path):
    folder = copy_project(tmp_path / "source")
    shutil.copy(ROOT / "config.yaml", folder)
    return folder


def start_folder(package, source):
    """Install `package`, remove its source, and run `init`. Returns the folder and its env."""
    site, folder = source.with_name("site"), source.with_name("mes résultats")
    run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, package], source)
    shutil.rmtree(source)
    env = {"PYTHONPATH": str(site)}  # ahead of the checkout's own install
    run([sys.executable, site / "bin/shuttle-engine", "init", folder], site.parent, env)
    assert (folder / "config.yaml").read_bytes() == (ROOT / "config.yaml").read_bytes()
    assert (folder / "profiles/slurm/config.yaml").exists()
    where = "from shuttle_engine.pipeline.bundle import SNAKEFILE; print(SNAKEFILE)"
    assert str(site) in run([sys.executable, "-c", where], folder, env)
    return folder, env


def lend_kernels(site):
    """The checkout's. A kernel is named by its source, so only the same source finds it."""
    for pattern in ("*.nb[ic]", "*.sha256"):
        for path in ROOT.glob(f"workflow/shuttle_engine/solvers/**/{pattern}"):
            copy = site / path.relative_to(ROOT / "workflow")
            if "evolution" not in copy.parts:
                copy.parent.mkdir(exist_ok=True)
                shutil.copy(path, copy)


def test_a_wheel_builds_every_figure_for_the_other_well_one_gamma_one_trajectory_and_eta_zero(
    source,
):
    run([*PIP, "wheel", *OFFLINE, "."], source)
    folder, env = start_folder(next(source.glob("*.whl")), source)
    shutil.copy(TINY, folder / "config.yaml")
    one = {"trajectories": 1}
    configure(
        folder,
        gammas=2,
        model={"eta": 0, "well": "harmonic", "field": 0.2, "kappa_load": 0.1, "lift": 0.5},
        stationary=one,
        transient=one,
    )
    configure(folder, figures={"formats": "png"})
    site, kernels = source.with_name("site"), "solvers/lindblad/evolution/kernels/**/*.nbi"
    run([COMMAND, "run", "results/tables/evolution.parquet"], folder, env)  # cold, and unforked
    assert list(site.glob(f"*/{kernels}")), "the installed kernels did not run"
    shutil.rmtree(folder / "logs/snakemake")  # its summary repeats the warning of its job
    lend_kernels(site)
    printed = run([COMMAND, "run"], folder, site=site).splitlines()
    assert list(site.glob("*/paper/figures/__pycache__/fig7_power.*")), "the wheel drew nothing"
    assert printed[-1] == "Open results/index.html"
    assert len(printed) < 30
    pictures = list(folder.glob("results/figures/*.png"))
    assert len(pictures) == 15
    for path in pictures:
        assert np.asarray(Image.open(path).convert("L")).std() > 5, path
    logs = "".join(path.read_text() for path in folder.glob("logs/**/*.log"))
    assert "Warning" not in logs.replace(
        "ShuttleWarning: NOT CONVERGED", ""
    )  # as it is at 8 levels
    assert table(folder, "power").power_semiclassical_error.isna().all()
    assert table(folder, "claims").set_index("claim").verdict["crater"] == "undecided"
    assert table(folder, "evolution").t.iat[-1] == pytest.approx(5 * 2 * np.pi)
    assert "does not apply" in (folder / "results/index.html").read_text(encoding="utf-8")


def test_pip_installs_the_workflow_from_git(source):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run([*git, *arguments], source)
    folder, env = start_folder(f"git+{source.as_uri()}", source)
    assert "results/figures/fig7_power.pdf" in snakemake(folder, "--dry-run", env=env)


def test_the_conda_file_has_our_pins_and_a_job_needs_no_install(tmp_path):
    *_, pip = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    assert set(pip["pip"]) <= set((ROOT / "envs/requirements.txt").read_text().split())
    pinned = {pin.partition("==")[0].lower() for pin in pip["pip"]}
    assert {package for packages in TRACKED.values() for package in packages} <= pinned
    # -S hides the install, as a conda environment would. The packages come from PYTHONPATH.
    table_paths = [tmp_path / f"{name}.parquet" for name in ("operators", "wavefunctions")]
    command = [sys.executable, "-S", "-P", ROOT / "workflow/shuttle_engine/launch.py"]
    command += [describe("build_operators", {}), "--output", *table_paths, "--log", "log"]
    env = {"PYTHONPATH": sysconfig.get_path("purelib"), "SHUTTLE_PYTHON": "python"}
    run(command, tmp_path, env)
    assert all(path.exists() for path in table_paths)


@pytest.mark.parametrize(
    ("platform", "words"),
    [(((3, 14), "Linux", "x86_64"), "Python 3.14"), (((3, 12), "Darwin", "x86_64"), "Intel Mac")],
)
def test_a_platform_that_the_pins_do_not_serve_is_refused_by_name(platform, words):
    refusal = runpy.run_path(ROOT / "envs/check_platform.py")["refusal"]
    assert words in refusal(*platform)
    assert refusal((3, 13), "Darwin", "arm64") is None


def test_the_library_and_a_stage_need_no_resource_module(tmp_path):
    code = "import sys; sys.modules['resource'] = None; import shuttle_engine.stages.__main__;"
    code += "from shuttle_engine import *; print(steady_state(Model(levels=4)))"
    assert "SteadyState" in run([sys.executable, "-c", code], tmp_path)


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("seed: 1")
    init(tmp_path)
    assert (tmp_path / "config.yaml").read_text() == "seed: 1"
    assert (tmp_path / "Snakefile").exists()
    assert "kept" in capsys.readouterr().out


def test_another_working_directory(built, tmp_path):
    other, target = tmp_path / "autre dossier", "results/tables/steady_state.parquet"
    shutil.copy(TINY, tmp_path / "my.yaml")
    snakemake(tmp_path, "-s", ROOT / "Snakefile", "-d", other, target, "--configfile", "my.yaml")
    assert contents(other, target) == {Path(target): (built / target).read_bytes()}
