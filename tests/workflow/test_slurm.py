import shutil
import subprocess
from functools import partial

import pytest

from running import SNAKEMAKE, configure, contents, edit, jobs, run, snakemake
from shuttle_engine.pipeline.resources import needs

EVOLUTION = "results/tables/evolution.parquet"
PROFILE = ["--profile", "profiles/slurm"]


@pytest.mark.slurm
def test_a_slurm_run_gives_the_tables_of_a_local_one(project, built):
    for name in ("results", "logs", ".snakemake"):
        shutil.rmtree(project / name)
    configure(project, scenarios={"other": {"transient": {"amplitude": -0.5}}})
    printed = run(slurm_command("all", "extras"), project, env={})
    assert (project / "results/scenarios/other/tables/evolution.parquet").exists()
    assert printed.count("has been submitted with SLURM jobid") >= 20
    assert "\nrule simulate_stationary:" in printed
    assert "\nlocalrule draw_figure:" in printed
    assert contents(project) == contents(built) != {}


def slurm_command(*arguments):
    # Without an accounting database, only squeue knows of the jobs. Asking often saves minutes.
    options = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"]
    return [*SNAKEMAKE, *arguments, *PROFILE, *options, "--seconds-between-status-checks=2"]


def held_while(project, change, *arguments):
    """Run with the queue shut until `change` has been made. Returns the exit status and output."""
    run(["scontrol", "update", "PartitionName=test", "State=DOWN"], project)
    try:
        process = subprocess.Popen(
            slurm_command(*arguments), cwd=project, stderr=subprocess.PIPE, text=True
        )
        assert any("has been submitted" in line for line in process.stderr)
        change()
    finally:
        run(["scontrol", "update", "PartitionName=test", "State=UP"], project)
    printed = process.communicate(timeout=300)[1]
    return process.returncode, printed


@pytest.mark.slurm
def test_a_queued_job_runs_the_config_that_it_was_submitted_with(project, built):
    (project / EVOLUTION).unlink()
    status, printed = held_while(
        project, lambda: configure(project, model={"kappa": 0.5}), EVOLUTION
    )
    assert status == 0, printed
    assert contents(project, EVOLUTION) == contents(built, EVOLUTION)
    assert jobs(snakemake(project, "--dry-run", EVOLUTION)) == {"solve_evolution"}


@pytest.mark.slurm
def test_a_queued_job_does_not_need_its_overlay(project, built):
    (project / EVOLUTION).unlink()
    (overlay := project / "my.yaml").write_text("seed: 1809")
    status, printed = held_while(project, overlay.unlink, EVOLUTION, "--configfile", "my.yaml")
    assert status == 0, printed
    assert contents(project, EVOLUTION) == contents(built, EVOLUTION)


@pytest.mark.slurm
def test_a_queued_job_whose_code_has_changed_fails(project):
    (project / EVOLUTION).unlink()
    change = partial(edit, project, "solvers/lindblad/evolution/solve.py")
    status, _ = held_while(project, change, EVOLUTION, "--retries=0")
    assert status != 0
    assert not (project / EVOLUTION).exists()
    logs = "".join(path.read_text() for path in project.glob(".snakemake/slurm_logs/**/*.log"))
    assert "solvers.lindblad.evolution.solve has changed since this job was submitted" in logs


@pytest.mark.slurm
def test_a_failing_job_is_retried_with_more_memory(project):
    (project / EVOLUTION).unlink()
    stage = project / "workflow/shuttle_engine/stages/unconditional/solve_evolution.py"
    hungry = """
import os, subprocess
query = ["squeue", "--noheader", "--format=%m", "--jobs", os.environ["SLURM_JOB_ID"]]
granted = int(subprocess.check_output(query, text=True).strip().removesuffix("M"))
with open("granted.txt", "a") as file:
    print(granted, file=file)
if granted < 1000:
    raise MemoryError
"""
    stage.write_text(stage.read_text() + hungry)
    run(slurm_command(EVOLUTION), project, env={})
    first, second = map(int, (project / "granted.txt").read_text().split())
    assert second == 2 * first
    assert (project / EVOLUTION).exists()


def test_the_request_grows_with_the_job_and_doubles_on_each_retry():
    small, large = needs(levels=64, steps=1e6, solves=1), needs(levels=256, steps=1e6, solves=1)
    for resource in ("mem_mb", "runtime"):
        assert large[resource](None, 1) > small[resource](None, 1)
        assert large[resource](None, 3) == 4 * large[resource](None, 1)


def test_a_longer_batch_asks_for_more_time(project):
    def minutes(cycles):
        configure(project, stationary={"cycles": cycles})
        target = "results/trajectories/stationary/gamma_2/batch_0/series.parquet"
        return int(snakemake(project, "-n", target).split("runtime=")[1].split()[0].strip(","))

    assert minutes(1_000_000) > minutes(30)
