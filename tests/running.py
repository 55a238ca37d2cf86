"""Copies of the project that a test may edit, and Snakemake runs in them."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import yaml

from forking import forked

ROOT = Path(__file__).parents[1]
TINY = Path(__file__).with_name("tiny.yaml")
COMMAND = Path(sys.executable).with_name("shuttle-engine")
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
TIMEOUT = 900
POWER = "results/tables/power.parquet"


def copy_project(folder, warm=False):
    """The source, with the tiny config as its config.yaml. Numba's cache is cold unless `warm`."""
    being_written = ("*.pyc.*", "*.tmp.*", "*.lock")  # by another worker
    ignore = shutil.ignore_patterns(*(being_written if warm else ["__pycache__"]))
    for name in ("workflow", "profiles", "envs"):
        shutil.copytree(ROOT / name, folder / name, ignore=ignore)
    for name in ("Snakefile", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    shutil.copy(TINY, folder / "config.yaml")
    return folder


def run(command, folder, env=None, ok=True, site=None, **options):
    """Everything that the command prints. `ok` says whether it must succeed or must fail.

    With any `env`, even an empty one, or any option, it starts in a new interpreter. Otherwise it
    is a fork, which looks for the package in `site` first.
    """
    ours = command[:3] == SNAKEMAKE or command[0] == COMMAND
    if ours and len(command) > 1 and env is None and not options:
        status, printed = forked(command, folder, TIMEOUT, site)
    else:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=TIMEOUT,
            **options,
        )
        status, printed = done.returncode, done.stdout
    assert (status == 0) == ok, printed[-4000:]
    return printed


def snakemake(folder, *arguments, cores=2, **options):
    return run([*SNAKEMAKE, "--cores", str(cores), *arguments], folder, **options)


def resume(folder, *arguments):
    """Snakemake's own account of the jobs."""
    printed = run([COMMAND, "resume", *arguments], folder)
    assert "Built" in printed
    return (folder / re.search(r"Snakemake's log: (.*)", printed)[1]).read_text()


def kill_tree(process):
    parent = psutil.Process(process.pid)
    parent.suspend()
    for each in [*parent.children(recursive=True), parent]:
        with suppress(psutil.NoSuchProcess):
            each.kill()


def jobs(printed):
    """The jobs in Snakemake's output, by their logs: RULE or RULE/WILDCARDS."""
    return set(re.findall(r"^ +log: logs/(\S+)\.log$", printed, re.M))


def planned(folder, *arguments, **options):
    """The jobs that `all` and `extras` would run now."""
    return jobs(snakemake(folder, "--dry-run", "all", "extras", *arguments, **options))


def rules(some_jobs):
    return {job.split("/")[0] for job in some_jobs}


def configure(folder, **changes):
    """Change config.yaml. A section is changed key by key."""
    path = folder / "config.yaml"
    config = yaml.safe_load(path.read_text())
    for key, value in changes.items():
        config[key] = config.get(key, {}) | value if isinstance(value, dict) else value
    path.write_text(yaml.safe_dump(config))


def edit(project, name):
    with (project / "workflow/shuttle_engine" / name).open("a") as file:
        file.write("\n# edited\n")


def table(folder, name, scenario=""):
    results = folder / "results" / (scenario and f"scenarios/{scenario}")
    return pd.read_parquet(results / "tables" / f"{name}.parquet")


def contents(folder, pattern="results/tables/*"):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob(pattern)}
