"""Whole runs of the workflow: overhead, use of two cores, scaling, and the cost of planning."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.measure import Row, best_times, on_cores, timed
from shuttle_engine import Model, evolve, trajectories
from shuttle_engine.pipeline.bundle import SNAKEFILE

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
    seconds: float
    solving: float
    megabytes: dict[str, float]  # the peak of each job, by the name of its log


def snakemake(folder: Path, *arguments: str, snakefile: Path = SNAKEFILE) -> None:
    command = [sys.executable, "-m", "snakemake", "-s", snakefile, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)


def build(folder: Path, cores: int, targets: list[str], config: dict[str, Any]) -> Run:
    folder.mkdir()
    (folder / "config.yaml").write_text(json.dumps(config))
    with on_cores(cores):
        seconds, _ = timed(partial(snakemake, folder, "--cores", str(cores), *targets))
    logs = {str(log.relative_to(folder)): log.read_text() for log in folder.glob("logs/**/*.log")}
    solving, storing = (
        sum(map(float, re.findall(rf"{verb} in (\S+) s", "".join(logs.values()))))
        for verb in ("solved", "stored")
    )
    peaks = {name: float(re.findall(r"(\d+) MB", text)[-1]) for name, text in logs.items()}
    return Run(seconds, solving - storing, peaks)


def default_run(root: Path) -> Iterator[Row]:
    one, two = (build(root / f"cores_{cores}", cores, ["all"], {}) for cores in (1, 2))
    detail = f"{one.seconds:.0f} s on one core, {one.solving:.0f} s of it solving"
    yield Row("`all`: over the time in its solvers", one.seconds / one.solving, detail, at_most=1.3)
    detail = f"{two.seconds:.0f} s on two"
    yield Row("`all`: speed of two cores over one", one.seconds / two.seconds, detail, at_least=1.8)
    log, peak = max(two.megabytes.items(), key=lambda item: item[1])
    yield Row("`all`: peak MB of any job", peak, f"`{Path(log).parts[1]}`", at_most=1000)

    trivial = root / "Snakefile"
    trivial.write_text('rule all:\n    input:\n        "Snakefile",\n')
    ours, bare = best_times(
        partial(snakemake, root / "cores_2", "-n"),
        partial(snakemake, root, "-n", snakefile=trivial),
    )
    detail = f"{ours:.2f} s against {bare:.2f} s"
    yield Row("`snakemake -n`: over a one-rule Snakefile", ours / bare, detail, at_most=2)


def scaling(root: Path) -> Iterator[Row]:
    base = build(root / "base", 1, ENSEMBLE_FIGURES, {"gammas": 4, **SCALED})
    for key in ("trajectories", "cycles"):
        config = {name: sizes | {key: 10 * sizes[key]} for name, sizes in SCALED.items()}
        more = build(root / key, 1, ENSEMBLE_FIGURES, {"gammas": 4, **config})
        detail = f"{more.seconds:.0f} s against {base.seconds:.0f} s"
        yield Row(f"Ten times the {key}: time", more.seconds / base.seconds, detail, at_most=11)
        growth, log = max((more.megabytes[log] / peak, log) for log, peak in base.megabytes.items())
        detail = f"`{log.removeprefix('logs/').removesuffix('.log')}`, {more.megabytes[log]:.0f} MB"
        yield Row(f"Ten times the {key}: worst job's memory", growth, detail, at_most=1.5)


def run() -> Iterator[Row]:
    # Compile first: that happens once for an install, and not once for a run.
    evolve(Model(levels=4), 1)
    for precision in ("single", "double"):
        trajectories(Model(levels=4), 1, 1, precision=precision)
    with TemporaryDirectory() as root:
        yield from default_run(Path(root))
        yield from scaling(Path(root))
