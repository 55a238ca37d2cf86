import shutil

import pytest

from running import configure, contents, snakemake
from shuttle_engine.pipeline.resources import needs

PROFILE = ["--profile", "profiles/slurm"]


@pytest.mark.slurm
def test_a_slurm_run_gives_the_tables_of_a_local_one(project, built):
    for name in ("results", "logs", ".snakemake"):
        shutil.rmtree(project / name)
    # Without an accounting database, only squeue knows of the jobs. Asking often saves minutes.
    options = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"]
    options += ["--seconds-between-status-checks=2"]
    printed = snakemake(project, "all", "extras", *PROFILE, *options)
    assert printed.count("has been submitted with SLURM jobid") >= 20
    assert "\nrule simulate_stationary:" in printed
    assert "\nlocalrule draw_figure:" in printed
    assert contents(project) == contents(built) != {}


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
