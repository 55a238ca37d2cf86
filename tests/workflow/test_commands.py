"""`shuttle-engine run` and `prune`."""

import io
import re
import shutil
import subprocess
import time

import pytest

from running import COMMAND, POWER, SNAKEMAKE, configure, contents, kill_tree, planned, run, table
from shuttle_engine.commands.display import Display
from shuttle_engine.commands.init import init

STEADY = "results/tables/steady_state.parquet"


def test_run_ends_with_the_summary_that_plain_snakemake_gives(project, built):
    (project / "results/index.html").unlink()
    printed = run([COMMAND, "run"], project)
    ending = printed[printed.index("results/\n") :]
    assert ending.endswith("Open results/index.html\n")
    assert "Claims:" in ending
    assert "NOT CONVERGED" in ending
    assert ending in (built / "printed.txt").read_text()
    (log,) = project.glob("logs/snakemake/*")
    assert "localrule write_page" in log.read_text()
    assert "localrule" not in printed
    assert ending in run([COMMAND, "run"], project).partition("Nothing to do")[2]


def test_run_takes_repeated_flags_and_files_in_any_encoding(project):
    (project / "a.yaml").write_bytes("# réglé\nmodel: {kappa: 0.3}".encode("utf-16"))
    (project / "b b.yaml").write_bytes(b"# \xe9\x81\nmodel: {eta: 0.2}")
    flags = ["--configfile", "a.yaml", "-C", "gammas=2", "--configfile=b b.yaml"]
    run([COMMAND, "run", STEADY, *flags, "--config", "model={x0: 2}"], project)
    parameters = table(project, "steady_state").attrs["parameters"]
    assert [parameters["model"][key] for key in ("kappa", "eta", "x0")] == [0.3, 0.2, 2]
    assert parameters["gammas"] == [2]


def test_a_failure_shows_the_job_its_cause_and_its_log(project):
    configure(project, gammas=2, model={"kappa": 1e-13})
    printed = run([COMMAND, "run", STEADY], project, ok=False)
    for words in (
        "solve_steady_state failed",
        "did not converge",
        "logs/solve_steady_state/gamma_2.log",
    ):
        assert words in printed
    assert len(printed.splitlines()) < 10
    assert "did you mean seed" in run([COMMAND, "run", "-C", "sed=1"], project, ok=False)
    assert "nonsense" in run([COMMAND, "run", "nonsense"], project, ok=False)


OWN_RULES = """
rule slow:
    output: "slow.txt"
    shell: "echo half > {output}; while [ ! -e go ]; do sleep 0.05; done; echo whole > {output}"

rule raises:
    output: "a.txt"
    log: "logs/raises.log"
    run:
        raise ValueError("no such sample")

rule complains:
    output: "b.txt"
    log: "logs/complains.log"
    message: "Reading the probe"
    shell: "echo so far so good > {log}; echo the probe is missing >&2; exit 3"

rule flaky:
    output: "flaky.txt"
    retries: 1
    shell: "if [ -e tried ]; then touch {output}; else touch tried; false; fi"

rule after_flaky:
    input: "flaky.txt"
    output: "d.txt"
    shell: "echo the lamp is out >&2; exit 5"

rule writer:
    output: pipe("stream")
    shell: "yes > {output}"

rule reader:
    input: "stream"
    output: "e.txt"
    shell: "head -n 1 {input} > {output}; echo bad header >&2; exit 4"

rule leaves:
    output: "f.txt"
    run:
        sys.exit("the probe is unplugged")

rule forgets:
    output: "g.txt"
    shell: "true"
"""
QUEUE = """
import os, queue, threading, time

items, LAST = queue.Queue(), object()

def feed():
    while not os.path.exists("waiting"):
        time.sleep(0.05)
    items.put("late.txt")
    items.put(LAST)

threading.Thread(target=feed, daemon=True).start()

rule waits:
    output: "waited.txt"
    shell: "sleep 1; touch waiting; for n in {{1..200}}; do sleep 0.1; ! [ -e late.txt ] || break; "
           "done; cp late.txt {output}"

rule late:
    output: touch("late.txt")

rule gathers:
    input: "waited.txt", from_queue(items, finish_sentinel=LAST)
"""


@pytest.fixture
def own(tmp_path):
    init(tmp_path, "motor")
    with (tmp_path / "Snakefile").open("a") as file:
        file.write(OWN_RULES)
    return tmp_path


def test_a_users_own_rule_resumes_after_a_kill_and_never_beside_a_live_run(own):
    command = [*SNAKEMAKE, "--cores", "1", "slow"]
    with subprocess.Popen(command, cwd=own, stderr=subprocess.DEVNULL) as process:
        try:
            while not (own / "slow.txt").exists():
                assert process.poll() is None
                time.sleep(0.05)
            assert "a run is still going" in run([COMMAND, "resume", "slow"], own, ok=False)
        finally:
            kill_tree(process)
    (own / "go").touch()
    run([COMMAND, "resume", "slow"], own)
    assert (own / "slow.txt").read_text() == "whole\n"


def test_a_users_own_rule_fails_with_its_own_error(own):
    targets = ["raises", "complains", "--keep-going", "--cores", "1", "--force-use-threads"]
    printed = run([COMMAND, "run", *targets], own, ok=False)
    said = {each.split()[0]: each for each in printed.split("Error: the job ")[1:]}
    assert "ValueError" in said["raises"]
    assert "no such sample" in said["raises"]
    assert "the probe is missing" in said["complains"]
    assert "status 3" in said["complains"]
    assert "no such sample" not in said["complains"]


@pytest.mark.parametrize(
    ("arguments", "rule", "cause"),
    [
        ("after_flaky --quiet progress", "after_flaky", "the lamp is out\n.*status 5"),
        ("after_flaky --quiet all", "after_flaky", "the lamp is out\n.*status 5"),
        ("reader", "reader", "bad header\n.*status 4"),
        ("leaves", "leaves", ".*\n.*the probe is unplugged"),
        ("forgets --latency-wait 0", "forgets", "It ended without .*\n  g.txt"),
    ],
)
def test_only_the_job_that_failed_is_blamed_with_its_own_cause(own, arguments, rule, cause):
    printed = run([COMMAND, "run", *arguments.split(), "--cores", "2"], own, ok=False)
    assert re.findall(r"the job (\w+) failed", printed) == [rule], printed
    assert re.search(f"failed.\n  {cause}", printed), printed


def test_a_queue_is_polled_while_another_job_runs(own):
    with (own / "Snakefile").open("a") as file:
        file.write(QUEUE)
    run([COMMAND, "run", "gathers", "--cores", "2", "--queue-input-wait-time", "1"], own)
    assert (own / "waited.txt").exists()


def test_progress_is_weighted_by_effort_and_is_one_bar_on_a_terminal():
    for terminal in (False, True):
        screen = io.StringIO()
        screen.isatty = lambda terminal=terminal: terminal
        display = Display(screen, {0: 900} | dict.fromkeys(range(1, 101), 1))
        for job in range(101):
            display.started(job, "heavy" if job == 0 else "light")
            display.ended(job)
        text = screen.getvalue()
        assert "90%" in text.partition("1 of 101 jobs, about")[0]
        assert text.count("\n") == (0 if terminal else 2)


def test_prune_lists_and_deletes_only_our_orphans(project):
    assert "Nothing to prune" in run([COMMAND, "prune"], project)
    configure(
        project, stationary={"trajectories": 2}, sweeps={"map": {"eta": [0.1], "levels": [6, 24]}}
    )
    batch = project / "results/trajectories/stationary/gamma_2/batch_1"
    shutil.copy(batch / "series.parquet", batch / "my_copy.parquet")
    shutil.copy(project / POWER, batch / "jumps.parquet")
    before, to_do = contents(project, "results/**/*.parquet"), planned(project)
    listed = run([COMMAND, "prune"], project).splitlines()[:-1]
    assert contents(project, "results/**/*.parquet") == before
    run([COMMAND, "prune", "--delete"], project)
    gone = {str(path) for path in before.keys() - contents(project, "results/**/*.parquet")}
    assert gone == set(listed)
    assert (len(gone), sum("sweeps/points" in path for path in gone)) == (7, 2)
    assert {path.name for path in batch.iterdir()} == {"my_copy.parquet", "jumps.parquet"}
    assert not (batch.parents[1] / "gamma_0/batch_1").exists()
    assert planned(project) == to_do
