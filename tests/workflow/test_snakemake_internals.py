"""Each thing that pipeline/internals.py assumes of Snakemake, seen from a small Snakefile."""

import json
import re

import pytest

from running import ROOT, snakemake

INNER = """
from shuttle_engine.pipeline.internals import Host

host = Host(workflow)

rule piece:
    input: "seed.txt"
    output: "results/{name}.txt"
    params: job=lambda wildcards: "job of " + wildcards.name
    resources: effort=7
    shell: "touch {output}"
"""
OUTER = """
import json
from pathlib import Path
from shuttle_engine.pipeline.internals import Host

configfile: "directive.yaml"
config["edited"] = True
host, seen = Host(workflow), {}
host.around_planning(
    lambda: seen.update(early=[host.runs_jobs, host.is_locked]), host.drop_idle_rate_limit
)

module inner:
    snakefile: "inner.smk"
    config: {}
    prefix: "there"

use rule * from inner as my_*

def distrust(wildcards):
    host.rerun_if_unrecorded("old", wildcards, lambda path: False)

rule old:
    output: "old.txt"
    params: distrust
    shell: "echo new > {output}"

rule copy_old:
    output: "old.txt"
    shell: "false"

host.prefer_own_rules("copy_")

rule goal:
    input: "there/results/a.txt", "old.txt"

onstart:
    seen["planned"] = list(host.planned("effort").values())

onsuccess:
    seen["old"] = Path("old.txt").read_text()
    for name, each in {"main": host, "module": inner.host}.items():
        seen[name] = [each.is_module, each.has_own_config, each.rule_name("a"), each.path("b")]
    seen["files"] = [[path.name for path in host.command_line_files], host.directive_files]
    seen["config"] = [host.command_line_config, host.config_from_files()]
    seen["mode"] = [host.on_cluster_node, host.uses_conda, workflow.dag is not None]
    seen["asked"] = [host.was_asked_for("goal"), host.was_asked_for("old")]
    seen["recipe"] = [host.recipe(Path(p)) for p in ("there/results/a.txt", "there/seed.txt")]
    seen["limiter"] = workflow.scheduler.job_rate_limiter
    seen["outputs"] = host.outputs()
    Path("seen.json").write_text(json.dumps(seen, default=str))
"""
OUTPUTS = ["old.txt", "there/results/a.txt"]
ASSUMPTIONS = {
    "the main Snakefile has no prefix and no renaming": ("main", [False, False, "a", "b"]),
    "a module's modifier knows its config, names and prefix": (
        "module",
        [True, True, "my_a", "there/b"],
    ),
    "configfiles lists the command line's files first": (
        "files",
        [["flag.yaml"], ["directive.yaml"]],
    ),
    "the command line wins over a configfile line": (
        "config",
        [{"cc": 3}, {"a": 1, "b": 2, "cc": 3}],
    ),
    "a local run is not remote, and keeps its plan": ("mode", [False, False, True]),
    "the plan is made after the executor is chosen, and before the lock": ("early", [True, False]),
    "the scheduler reads its rate limit after the plan is made": ("limiter", None),
    "the targets are kept as typed": ("asked", [True, False]),
    "a forced file is redone, by the preferred rule": ("old", "new\n"),
    "a rule gives the parameters and inputs of a file": (
        "recipe",
        [["job of a", OUTPUTS[1], ["there/seed.txt"]], None],
    ),
    "finished jobs stay in the plan": ("outputs", [OUTPUTS, OUTPUTS]),
}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("internals")
    (folder / "there").mkdir()
    files = {"Snakefile": OUTER, "inner.smk": INNER, "there/seed.txt": "", "old.txt": "old"}
    for name, text in (files | {"directive.yaml": "a: 1\nb: 1", "flag.yaml": "b: 2"}).items():
        (folder / name).write_text(text)
    snakemake(folder, "goal", "--configfile", "flag.yaml", "--config", "cc=3")
    return json.loads((folder / "seen.json").read_text())


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_snakemake_behaves_as_we_assume(seen, assumption):
    key, expected = ASSUMPTIONS[assumption]
    assert seen[key] == expected


def test_planned_jobs_have_their_resources(seen):
    assert sorted(seen["planned"], key=str) == [7, None, None]


def test_no_other_file_reaches_into_the_workflow():
    for path in [*ROOT.glob("workflow/**/*.py"), *ROOT.glob("workflow/rules/*")]:
        used = set(re.findall(r"\b_?workflow\.([a-z_]+)", path.read_text(encoding="utf-8")))
        assert path.name == "internals.py" or used <= {"current_basedir", "default_target"}, path
