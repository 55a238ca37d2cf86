"""The workflow away from its checkout."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from running import ROOT, TINY, configure, contents, copy_project, run, snakemake, table
from shuttle_engine.cli import init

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
    run([*PIP, "install", *OFFLINE, "--target", site, package], source)
    shutil.rmtree(source)
    env = {"PYTHONPATH": str(site)}  # ahead of the checkout's own install
    run([sys.executable, site / "bin/shuttle-engine", "init", folder], site.parent, env)
    assert (folder / "config.yaml").read_bytes() == (ROOT / "config.yaml").read_bytes()
    assert (folder / "profiles/slurm/config.yaml").exists()
    where = "from shuttle_engine.pipeline.bundle import SNAKEFILE; print(SNAKEFILE)"
    assert str(site) in run([sys.executable, "-c", where], folder, env)
    return folder, env


def test_a_wheel_builds_every_figure_for_one_gamma_one_trajectory_and_eta_zero(source):
    run([*PIP, "wheel", *OFFLINE, "."], source)
    folder, env = start_folder(next(source.glob("*.whl")), source)
    shutil.copy(TINY, folder / "config.yaml")
    one = {"trajectories": 1}
    configure(folder, gammas=2, model={"eta": 0}, stationary=one, transient=one)
    configure(folder, figures={"formats": "png"})
    snakemake(folder, "all", env=env)
    assert list(source.with_name("site").glob("**/*.nbi")), "the installed kernels did not run"
    pictures = list(folder.glob("results/figures/*.png"))
    assert len(pictures) == 14
    for path in pictures:
        assert np.asarray(Image.open(path).convert("L")).std() > 5, path
    assert "Warning" not in "".join(path.read_text() for path in folder.glob("logs/**/*.log"))
    assert table(folder, "power").power_semiclassical_error.isna().all()
    assert table(folder, "claims").set_index("claim").verdict["power_ratio"] == "undecided"


def test_pip_installs_the_workflow_from_git(source):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run([*git, *arguments], source)
    folder, env = start_folder(f"git+{source.as_uri()}", source)
    assert "results/figures/fig7_power.pdf" in snakemake(folder, "--dry-run", env=env)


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
