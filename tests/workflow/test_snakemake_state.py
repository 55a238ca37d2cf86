"""The commands take the config, the folder and the locks from Snakemake, and report what it did."""

import json
import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest

from running import COMMAND, POWER, ROOT, TINY, configure, contents, jobs, run, snakemake, table

STEADY = "results/tables/steady_state.parquet"
EVOLUTION = "results/tables/evolution.parquet"
INCLUDE = f"include: {str(ROOT / 'Snakefile')!r}\n"


def test_prune_keeps_what_a_configfile_line_and_a_users_own_rule_need(project):
    configure(project, stationary={"trajectories": 2}, gammas=[2])
    (project / "mine.yaml").write_text("stationary: {trajectories: 4}")
    own = '\nrule mine:\n    input: "results/unconditional/gamma_0/density.parquet"\n'
    text = (project / "Snakefile").read_text()
    (project / "Snakefile").write_text(f'configfile: "mine.yaml"\n{text}{own}')
    run([COMMAND, "prune", "--delete"], project)
    assert (project / "results/trajectories/stationary/gamma_2/batch_1/series.parquet").exists()
    assert (project / "results/unconditional/gamma_0/density.parquet").exists()
    assert not (project / "results/trajectories/stationary/gamma_0").exists()
    assert "not --unlock" in run([COMMAND, "prune", "--unlock"], project, ok=False)


def start_long_job(project, *arguments):
    configure(project, transient={"cycles": 200_000})
    log = project / "logs/solve_evolution.log"
    log.unlink()
    process = subprocess.Popen(
        [COMMAND, "run", EVOLUTION, *arguments],
        cwd=project,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (log.exists() and log.read_text()):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.1)
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_live_run_is_left_alone_and_an_interrupt_is_called_one(project, number):
    with start_long_job(project, "--nolock") as process:  # as with locks that we cannot see
        try:
            if number == signal.SIGINT:
                refusal = run([COMMAND, "prune", "--delete", "-C", "gammas=2"], project, ok=False)
                assert "a run is going" in refusal
                assert "still going" in run([COMMAND, "resume", STEADY], project, ok=False)
        finally:
            os.killpg(process.pid, number)
        printed = process.communicate(timeout=60)[0]
    assert "Interrupted" in printed
    assert "out of memory" not in printed
    assert process.returncode == 128 + number


def test_run_loads_the_package_beside_the_snakefile(project):
    """The command is installed from the first checkout, and this is a second one."""
    path = project / "workflow/shuttle_engine/physics/thermodynamics.py"
    path.write_text(path.read_text().replace("gamma * charge / 2", "gamma * charge * 50"))
    run([COMMAND, "run", STEADY, "-C", "gammas=2"], project, env={})
    assert table(project, "steady_state").heat_hot.item() > 10
    assert jobs(snakemake(project, "--dry-run", STEADY, "-C", "gammas=2")) == set()


def test_run_passes_on_snakemakes_answer_to_a_question(project):
    printed = run([COMMAND, "run", "--list-params-changes", "--config", "seed=5"], project)
    assert POWER in printed
    assert "up to date" not in printed
    shutil.rmtree(project / "results")
    assert "Built" not in run([COMMAND, "run", "--touch", STEADY], project)


def test_warnings_and_a_jobs_own_error_reach_the_screen_from_another_folder(tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(TINY, tmp_path / "data/config.yaml")
    own = (
        'rule mine:\n    output: "mine.txt"\n    shell: "echo no licence for $((6*7)) >&2; false"\n'
    )
    (tmp_path / "Snakefile").write_text(f'workdir: "data"\n{INCLUDE}{own}')
    sweep = "results/tables/sweep_map.parquet"
    printed = run([COMMAND, "run", STEADY, sweep, "-C", "gammas=2"], tmp_path)
    assert "data/results/sweeps/sweep_map/\n  NOT CONVERGED" in printed
    assert "Warning: NOT CONVERGED. levels is 8" in printed
    assert "takes gamma = 2 from transient.gamma" in printed
    assert "no licence for 42" in run([COMMAND, "run", "mine"], tmp_path, ok=False)


def test_pieces_of_two_models_are_not_joined(project):
    configure(project, model={"n_bar": 0.5})
    snakemake(project, STEADY, "--touch")
    configure(project, gammas=[0, 1, 2])
    assert "made with model.n_bar = 0.0" in snakemake(project, STEADY, ok=False)


def test_the_catalogues_route_builds_the_paper_by_default(tmp_path):
    """What snakedeploy writes, with a path in place of the repository's address."""
    shutil.copytree(ROOT / "config", tmp_path / "config")
    (tmp_path / "workflow").mkdir()
    text = f"""
configfile: "config/config.yaml"
module shuttle_engine:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: config
use rule * from shuttle_engine
"""
    (tmp_path / "workflow/Snakefile").write_text(text)
    assert "draw_figure/fig7_power" in jobs(snakemake(tmp_path, "--dry-run"))
    (tmp_path / "workflow/Snakefile").write_text(f'{text}rule mine:\n    input: "{EVOLUTION}"\n')
    assert jobs(snakemake(tmp_path, "--dry-run")) == {"build_operators", "solve_evolution"}


def test_a_job_may_have_more_parameters_than_a_command_line_holds(project):
    """Its stamp then lies far from both ends of the file, and is found all the same."""
    configure(project, sweeps={"long": {"x0": [k / 7001 for k in range(9000)]}})
    snakemake(project, "results/parameters.yaml")
    assert (project / "results/parameters.yaml").stat().st_size > 2e5


def test_a_stamp_is_found_wherever_it_lies(tmp_path):
    from shuttle_engine.pipeline.jobs import describe, made_by
    from shuttle_engine.stages.job import Job

    text = describe("collect_sweep", {"axes": [["x0", [k / 7001 for k in range(9000)]]]})
    own = {k: v for k, v in json.loads(text).items() if k != "modules"}
    Job(**own, inputs=[], outputs=[tmp_path / "a.parquet"]).write("a", {"x": np.arange(5e4)})
    (tmp_path / "a.png").write_text("x" * 10**5 + own["stamp"] + "x" * 10**5)
    for name in ("a.parquet", "a.png"):
        assert made_by(text, tmp_path / name)
        assert not made_by(describe("collect_sweep", {}), tmp_path / name)


def test_resume_takes_what_run_takes(project, built):
    (project / POWER).unlink()
    assert "Built 2 tables" in run([COMMAND, "resume", POWER], project)
    assert contents(project, POWER) == contents(built, POWER)


def test_names_that_differ_only_in_case_are_refused(project):
    configure(project, sweeps={"Map": {"eta": [0.1]}})
    assert "too alike" in snakemake(project, "--dry-run", ok=False)


def test_keys_that_a_user_had_before_we_did_stay_the_users(tmp_path):
    (tmp_path / "mine.yaml").write_text("device: cuda\nrecords: [a, b]\npaper: a4\nmass: 3\n")
    (tmp_path / "Snakefile").write_text(f'configfile: "mine.yaml"\n{INCLUDE}')
    assert "device, mass, paper, records" in snakemake(tmp_path, "--dry-run", EVOLUTION)
