"""Whole runs of the workflow, today's beside the release's: processor time, memory and growth."""

import io
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from benchmarks.measure import Row, best_times, blas_kernel, workspace
from benchmarks.release import COMMIT, Tree, both_trees
from shuttle_engine.commands.init import init
from shuttle_engine.config.bundle import ROOT
from shuttle_engine.solvers.lindblad.kernels.products import widest_register

OBSERVERS = ("simulate_observers", "compare_observers", "draw_figure/observers")
START_UP = 0.5  # seconds of a job before its log begins, which is an overestimate
# The most that each may cost, in runs of `all`.
TEMPLATES = {"motor": 1 / 5} | dict.fromkeys(("device", "nanotube", "record", "trace"), 1 / 2)
EXTRAS = {"atlas": 2, "motor": 1, "battery": 0.25}  # the most that each may cost, in runs of `all`
SCALED = {
    "transient": {"trajectories": 50, "cycles": 30},
    "stationary": {"trajectories": 16, "cycles": 500},
}
# Between them, these need every job that simulates or reads an ensemble.
ENSEMBLE_FIGURES = [
    f"results/figures/{name}.png"
    for name in (
        "fig2_time_evolution",
        "fig5_power_spectrum",
        "fig6_work",
        "fig7_power",
        "figE1_momentum_histograms",
    )
]


class Run(NamedTuple):
    seconds: float  # of processor time, Snakemake's own included
    megabytes: dict[str, float]  # the peak of each job so far, by the name of its log
    written: float  # megabytes in results/

    @property
    def worst(self) -> tuple[float, str]:
        return max((peak, job) for job, peak in self.megabytes.items())


def snakemake(tree: Tree, folder: Path, *arguments: str) -> float:
    """Run it, and return the processor time of it and its jobs."""
    command = [sys.executable, "-m", "snakemake", "-s", str(tree.root / "Snakefile"), *arguments]
    with TemporaryFile() as log:
        options = {"cwd": folder, "env": tree.environment, "stdout": log, "stderr": log}
        _, status, usage = os.wait4(subprocess.Popen(command, **options).pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode()[-4000:])
    return usage.ru_utime + usage.ru_stime


def build(tree: Tree, folder: Path, targets: list[str], config: dict[str, Any]) -> Run:
    folder.mkdir(exist_ok=True)
    (folder / "bench.yaml").write_text(json.dumps(config))
    seconds = snakemake(tree, folder, "--cores", "1", *targets, "--configfile", "bench.yaml")
    peaks = {
        str(log.relative_to(folder / "logs").with_suffix("")): float(
            re.findall(r"(\d+) MB", log.read_text())[-1]
        )
        for log in folder.glob("logs/**/*.log")
    }
    return Run(seconds, peaks, sum(p.stat().st_size for p in folder.glob("results/**/*.*")) / 1e6)


def scaled(tree: Tree, root: Path) -> dict[str, Run]:
    root.mkdir()
    runs = {"base": build(tree, root / "base", ENSEMBLE_FIGURES, {"gammas": 4, **SCALED})}
    for key in ("trajectories", "cycles"):
        config = {name: sizes | {key: 10 * sizes[key]} for name, sizes in SCALED.items()}
        runs[key] = build(tree, root / key, ENSEMBLE_FIGURES, {"gammas": 4, **config})
    return runs


def logged_seconds(folder: Path, pattern: str, job: str = "") -> list[float]:
    logs = folder.glob(f"logs/**/{job or '*'}.log")
    return [float(each) for log in logs for each in re.findall(pattern, log.read_text())]


def paper_rows(old: Run, new: Run, folder: Path) -> Iterator[Row]:
    detail = f"{new.seconds:.0f} s against {old.seconds:.0f} s"
    held_back = widest_register() == 64 and blas_kernel() in ("Haswell", "Zen")
    work = f"`all`: its time over {COMMIT}'s"
    yield Row(work, new.seconds / old.seconds, detail, at_most=0.72 if held_back else 1)
    detail = f"{new.written:.0f} MB against {old.written:.0f} MB"
    yield Row(f"What it writes, over {COMMIT}'s", new.written / old.written, detail, at_most=1.05)
    (peak, job), (old_peak, _) = new.worst, old.worst
    yield Row("Its worst job: peak MB", peak, f"`{job}`; {COMMIT} takes {old_peak:.0f} MB")
    own = sum(
        s + START_UP for job in OBSERVERS for s in logged_seconds(folder, r"done in (\S+) s", job)
    )
    work = "The claim `quantum_correlations` and its figure: over the rest of `all`"
    yield Row(work, own / (new.seconds - own), f"{own:.0f} s", at_most=0.12)


def scaling_rows(old: dict[str, Run], new: dict[str, Run]) -> Iterator[Row]:
    def memory_growth(runs: dict[str, Run], key: str) -> float:
        return max(runs[key].megabytes[job] / peak for job, peak in runs["base"].megabytes.items())

    for key in ("trajectories", "cycles"):
        slower, before = (runs[key].seconds / runs["base"].seconds for runs in (new, old))
        detail = f"{new[key].seconds:.0f} s; {COMMIT} takes {old[key].seconds:.0f} s"
        yield Row(f"Ten times the {key}: time", slower, detail, at_most=round(before, 2))
        detail = f"at most {new[key].worst[0]:.0f} MB; {COMMIT} takes {old[key].worst[0]:.0f} MB"
        growth, before = memory_growth(new, key), round(memory_growth(old, key), 2)
        yield Row(
            f"Ten times the {key}: most growth in a job's memory", growth, detail, at_most=before
        )


def planning_row(today: Tree, folder: Path) -> Row:
    (folder / "trivial").mkdir()
    (folder / "trivial/Snakefile").write_text('rule all:\n    input:\n        "Snakefile",\n')
    ours, bare = best_times(
        partial(snakemake, today, folder / "paper", "-n"),
        partial(snakemake, Tree(folder / "trivial"), folder / "trivial", "-n"),
        rounds=3,
    )
    detail = f"{ours:.2f} s against {bare:.2f} s"
    return Row("`snakemake -n`: over a one-rule Snakefile", ours / bare, detail, at_most=2)


# Each group makes two runs at a time, on one core each, so that both sides meet the same load.


def paper() -> Iterator[Row]:
    with workspace("paper") as root, ThreadPoolExecutor(1) as beside:
        release, today = both_trees(root)
        old = beside.submit(build, release, root / "old", ["all"], {})
        new = build(today, root / "paper", ["all"], {})
        yield from paper_rows(old.result(), new, root / "paper")
        yield planning_row(today, root)
        for name, most in TEMPLATES.items():
            with redirect_stdout(io.StringIO()):
                init(root / name, name)
            own = build(today, root / name, ["all"], {}).seconds
            yield Row(
                f"The template `{name}`: over `all`",
                own / new.seconds,
                f"{own:.0f} s",
                at_most=most,
            )


def bias_map() -> Iterator[Row]:
    """Each point is solved twice: at its own cutoff, and at the one that judges it."""
    leads = {
        "temperature_source": 2,
        "temperature_drain": 2,
        "level_height": 0,
        "moving_level": True,
    }
    model = {
        "well": "harmonic",
        "levels": 32,
        "gamma": 0,
        "eta": 0.1,
        "x0": 0,
        "field": 0.3,
        "kappa": 0.1,
    }
    axes = {
        "bias": [k / 2 for k in range(-20, 21)],
        "level_height": [k / 4 for k in range(-20, 21)],
    }
    config = {"paper": False, "model": model | leads, "sweeps": {"map": axes}}
    with workspace("map") as root:
        whole = build(Tree(ROOT), root, ["all"], config).seconds
        solves = logged_seconds(root, r"steady state: solved in (\S+) s")
    detail = f"{whole:.0f} s, of which {len(solves)} solves take {sum(solves):.0f} s"
    yield Row(
        "A 41 × 41 map of bias against level: over its solves",
        whole / sum(solves),
        detail,
        at_most=1.3,
    )


def extras() -> Iterator[Row]:
    with workspace("extras") as root, ThreadPoolExecutor(2) as pool:
        _, today = both_trees(root)
        whole = pool.submit(build, today, root / "all", ["all"], {})
        runs = {
            name: pool.submit(build, today, root / name, [f"results/figures/{name}.png"], {})
            for name in EXTRAS
        }
        for name, most in EXTRAS.items():
            own, both = runs[name].result().seconds, whole.result().seconds
            work = f"`{name}`: over `all` with both readings"
            yield Row(work, own / both, f"{own:.0f} s against {both:.0f} s", at_most=most)


def scaling() -> Iterator[Row]:
    with workspace("scaling") as root, ThreadPoolExecutor(2) as pool:
        yield from scaling_rows(*pool.map(scaled, both_trees(root), (root / "old", root / "new")))
