"""`shuttle-engine prune`: the pieces of results that the config no longer needs."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from snakemake.cli import parse_config

from shuttle_engine.commands.arguments import split_config
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline import bundle, jobs
from shuttle_engine.pipeline.config import Config, load_config
from shuttle_engine.pipeline.sweeps import ATLAS
from shuttle_engine.stages.files import read_provenance
from shuttle_engine.stages.points import oscillator_of, point_stamp, sweep_points

RESULTS = Path("results")

# The names that our stages write, and the stages that write them. Nothing else is ever touched.
_PIECES = {
    r"trajectories/transient/batch_\d+/(series|jumps)": "simulate_transient",
    r"trajectories/stationary/gamma_[^/]+/batch_\d+/(series|jumps|states)": "simulate_stationary",
    r"unconditional/gamma_[^/]+/(steady_state|density)": "solve_steady_state",
    r"unconditional/gamma_[^/]+/(fixed_charge|charged_density)": "solve_fixed_charge",
    r"unconditional/gamma_[^/]+/relaxation": "relax_fixed_charge",
    r"unconditional/gamma_[^/]+/cutoffs": "refine_levels",
    r"unconditional/gamma_[^/]+/step_error": "measure_step_error",
    r"unconditional/gamma_[^/]+/noise": "solve_noise",
    r"sweeps/sweep_[^/]+/share_\d+/points|sweeps/points/[0-9a-f]{24}": "solve_sweep",
}


def _needed(settings: Config) -> set[str]:
    """The folders whose pieces this config needs, and its cached points."""
    gammas = {jobs.gamma_label(gamma) for gamma in (*settings.gammas, settings.transient.gamma)}
    needed = {f"unconditional/gamma_{gamma}" for gamma in gammas}
    needed |= {f"trajectories/transient/batch_{batch}" for batch in settings.transient.batches}
    for batch in settings.stationary.batches:
        needed |= {f"trajectories/stationary/gamma_{gamma}/batch_{batch}" for gamma in gammas}
    for name, sweep in settings.sweeps.items():
        needed |= {f"sweeps/sweep_{name}/share_{share}" for share in range(sweep.jobs)}
        job = json.loads(jobs.describe("solve_sweep", {}, jobs.sweep_modules(name)))
        for _, point in sweep_points(settings.sweep(name)):
            for own in (point, oscillator_of(point)) if name == ATLAS else (point,):
                needed.add(f"sweeps/points/{point_stamp(own, job['code'], job['versions'])}")
    return needed


def _written_by(stage: str, path: Path) -> bool:
    try:
        return read_provenance(path).get("stage") == stage
    except (ShuttleError, OSError):
        return False


def _orphans(folder: Path, settings: Config | None) -> Iterator[Path]:
    """In one run's folder. With no settings it is a dropped scenario's, and needs nothing."""
    needed = _needed(settings) if settings else set()
    for top in ("trajectories", "unconditional", "sweeps"):
        for path in sorted((folder / top).rglob("*.parquet")):
            piece = path.relative_to(folder).with_suffix("")
            stage = next((s for p, s in _PIECES.items() if re.fullmatch(p, piece.as_posix())), None)
            unneeded = not needed & {piece.as_posix(), piece.parent.as_posix()}
            linked = path.resolve() != RESULTS.resolve() / path.relative_to(RESULTS)
            if stage and unneeded and not linked and _written_by(stage, path):
                yield path


def prune(delete: bool, arguments: Sequence[str]) -> None:
    """List the batches and cached points that the config no longer needs, or delete them."""
    files, values, rest = split_config(arguments)
    if rest:
        raise ShuttleError(f"prune takes --delete, --configfile and --config, and not {rest[0]}.")
    try:
        overrides = parse_config(values) if values else {}
    except ValueError as error:
        raise ShuttleError(f"--config cannot be read: {error}") from None
    settings = load_config([bundle.base_config(), *files], overrides)
    if delete and any(Path(".snakemake/locks").glob("*")):
        raise ShuttleError(
            "a run is going in this folder, or was killed. Let it end, or resume it."
        )
    orphans = list(_orphans(RESULTS, settings))
    for folder in sorted((RESULTS / "scenarios").glob("*/")):
        orphans += _orphans(folder, settings.readings.get(folder.name))
    total = f"{len(orphans)} files, {sum(path.stat().st_size for path in orphans) / 1e6:.1f} MB"
    for path in orphans:
        print(path)
        if delete:
            path.unlink()
            with suppress(OSError):  # up to the first folder that still holds something
                for folder in path.relative_to(RESULTS).parents[:-1]:
                    (RESULTS / folder).rmdir()
    if not orphans:
        print("Nothing to prune.")
    else:
        print(f"Deleted {total}." if delete else f"{total} are not needed. --delete removes them.")
