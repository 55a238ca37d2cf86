"""Crashes, full disks and awkward installs."""

import os
import re
import resource
import shutil
import subprocess

import pyarrow.parquet as pq
import pytest

from running import (
    POWER,
    SNAKEMAKE,
    configure,
    contents,
    copy_project,
    jobs,
    kill_tree,
    resume,
    snakemake,
)
from shuttle_engine import ShuttleError
from shuttle_engine.storage.files import read_columns, table_writer

BATCHES = "results/trajectories/stationary"


def test_resume_finishes_a_killed_run_and_keeps_its_batches(project, built):
    shutil.rmtree(project / BATCHES)
    (project / POWER).unlink()
    command, printed = [*SNAKEMAKE, "--cores", "1", POWER], ""
    with subprocess.Popen(command, cwd=project, stderr=subprocess.PIPE, text=True) as process:
        while len(jobs(printed)) < 3:  # on one core, the first two have finished by then
            line = process.stderr.readline()
            assert line, printed
            printed += line
        kill_tree(process)
    finished = jobs(printed.rpartition("Finished")[0])
    assert len(finished) == 2
    assert "cannot be locked" in snakemake(project, POWER, ok=False)
    rerun = jobs(resume(project, POWER))
    assert len(rerun) == 3
    assert not rerun & finished
    for pattern in (POWER, f"{BATCHES}/*/*/*"):
        assert contents(project, pattern) == contents(built, pattern)


def test_resume_finishes_after_a_full_disk(project, built):
    lost = project / BATCHES / "gamma_2/batch_1"
    room = (lost / "series.parquet").stat().st_size // 2
    shutil.rmtree(lost)
    (project / POWER).unlink()

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    env = {"PYTHONDONTWRITEBYTECODE": "1"}  # Python would keep a .pyc that the limit cut short
    printed = snakemake(project, POWER, ok=False, env=env, preexec_fn=fill_disk)
    assert "could not use the disk" in printed
    assert "Traceback" not in printed
    assert not list(lost.glob("*"))
    assert jobs(resume(project, POWER)) == {"simulate_stationary/gamma_2_batch_1", "average_power"}
    assert contents(project, POWER) == contents(built, POWER)


def test_a_table_appears_whole_or_not_at_all(tmp_path):
    path, provenance = tmp_path / "table.parquet", {"format_version": 1}
    with table_writer(path, provenance, {"x": "1"}) as append:
        append({"x": [1.0]})
        assert not path.exists()
    with pytest.raises(KeyboardInterrupt), table_writer(path, provenance, {"x": "1"}) as append:
        append({"x": [2.0]})
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert pq.read_table(path)["x"].to_pylist() == [1.0]


def test_a_damaged_table_or_one_from_the_future_is_refused(tmp_path):
    path = tmp_path / "table.parquet"
    with table_writer(path, {"format_version": 99}, {"x": "1"}) as append:
        append({"x": [1.0]})
    with pytest.raises(ShuttleError, match="Upgrade"):
        read_columns(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ShuttleError, match="Delete it"):
        read_columns(path)


def test_jobs_that_start_together_on_a_cold_cache_all_finish(tmp_path):
    project = copy_project(tmp_path)
    compiled = "workflow/**/trajectory.advance_trajectory*.nbi"
    assert not list(project.glob(compiled))
    batches = [f"{BATCHES}/gamma_0/batch_{k}/series.parquet" for k in (0, 1)]
    printed = snakemake(project, *batches, cores=8)
    before_any_batch = re.split(r"Finished.*simulate_", printed)[0]
    assert sum("simulate_" in job for job in jobs(before_any_batch)) >= 2
    assert list(project.glob(compiled))


def test_a_read_only_install_works(project, built):
    # Permissions do not stop root, but no one can make a folder where a file is in the way.
    cache = project / "workflow/shuttle_engine/solvers/lindblad/evolution/kernels/__pycache__"
    shutil.rmtree(cache)
    cache.touch()
    evolution = "results/tables/evolution.parquet"
    (project / evolution).unlink()
    home = project / "home"
    (home / ".cache").mkdir(parents=True)
    (home / ".cache/numba").touch()
    env = {"HOME": str(home), "XDG_CACHE_HOME": str(home / ".cache"), "NUMBA_CACHE_DIR": os.devnull}
    snakemake(project, evolution, env=env)
    assert not list(project.glob("**/*master_equation*.nbi"))
    assert contents(project, evolution) == contents(built, evolution)


def test_a_solver_that_fails_says_so_and_writes_no_table(project):
    configure(project, gammas=2, model={"eta": 4, "levels": 12, "kappa": 1e-6})
    printed = snakemake(project, "results/tables/steady_state.parquet", ok=False)
    assert "did not converge" in printed
    assert "Traceback" not in printed
    assert not (project / "results/unconditional/gamma_2/steady_state.parquet").exists()
