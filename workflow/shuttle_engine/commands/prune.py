"""`shuttle-engine prune`: the pieces of results that the config no longer needs."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from shuttle_engine.commands.arguments import split_config
from shuttle_engine.commands.snakemake import call, working_folder
from shuttle_engine.config.bundle import ROOT
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline import presence
from shuttle_engine.pipeline.run import Run
from shuttle_engine.storage.files import is_ours, read_provenance
from shuttle_engine.sweeps.places import oscillator_of, point_stamp, sweep_points

# The options that say which workflow is meant. Any other could make Snakemake do something else.
_WHICH = (
    "-s",
    "--snakefile",
    "-d",
    "--directory",
    "--profile",
    "--workflow-profile",
    "--persistence-backend",
)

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
    r"sweeps/sweep_[^/]+/share_\d+/lines|sweeps/points/[0-9a-f]{24}": "solve_response",
}


def _ask(*arguments: str) -> None:
    outcome = call(arguments)
    if outcome.status or not Run.copies:
        outcome.show()
        raise ShuttleError("prune cannot tell what this workflow needs, so it deletes nothing.")


def _needed(folder: Path) -> set[Path]:
    """Every file in the plan, and the cached points of its sweeps."""
    needed = set()
    for description, files, _ in Run.copies[0].host.every_job():
        needed |= {(folder / path).resolve() for path in files}
        of_a_sweep = re.search('"stage": "solve_(sweep|response)"', str(description))
        if of_a_sweep and files[0].parent.name == "share_0":
            job, cache = (
                json.loads(description),
                (folder / files[0]).parents[2].resolve() / "points",
            )
            for _, point in sweep_points(job["parameters"]):
                for own in (point, oscillator_of(point)) if "judged" in point else (point,):
                    needed.add(cache / f"{point_stamp(own, job['code'], job['versions'])}.parquet")
    return needed


def _orphans(results: Path, needed: set[Path]) -> Iterator[Path]:
    """The unneeded files of the main run and of its scenarios, including removed scenarios."""
    for folder in (results, *sorted(results.glob("scenarios/*/"))):
        for top in ("trajectories", "unconditional", "sweeps"):
            for path in sorted((folder / top).rglob("*.parquet")):
                piece = path.relative_to(folder).with_suffix("").as_posix()
                stages = [stage for name, stage in _PIECES.items() if re.fullmatch(name, piece)]
                linked = path.resolve() != results.resolve() / path.relative_to(results)
                used = path.resolve() in needed or (
                    "points/" not in piece and path.resolve().parent in needed
                )
                if (
                    stages
                    and not (used or linked)
                    and is_ours(path)
                    and read_provenance(path).get("stage") in stages
                ):
                    yield path


def prune(delete: bool, arguments: Sequence[str]) -> None:
    """List the batches and cached points that no target of the workflow needs, or delete them."""
    options = [each.partition("=")[0] for each in split_config(arguments)[2]]
    for before, option in zip(["", *options], options, strict=False):
        if option not in _WHICH and (option.startswith("-") or before not in _WHICH):
            raise ShuttleError(
                f"prune takes --delete, --configfile, --config and {', '.join(_WHICH)}, and not "
                f"{option}."
            )
    _ask("--list-target-rules", *arguments)
    # A study's `all` leaves out the paper's ensembles, but they may have been built by name.
    targets = Run.copies[0].host.roots(ROOT.resolve() / "workflow/rules")
    targets += [run.host.rule_name("audit_claims") for run in Run.copies]
    _ask(*targets, "--dry-run", "--rerun-incomplete", "--quiet=all", *arguments)
    folder, host = working_folder(), Run.copies[0].host
    if not host.plan_is_whole:
        raise ShuttleError(
            "a checkpoint or a profile hides part of the plan, so prune deletes nothing."
        )
    if delete and (host.is_locked or presence.another_is_running(folder)):
        raise ShuttleError(
            "a run is going in this folder, or was killed. Let it end, or resume it."
        )
    needed = _needed(folder)
    needed |= {path.parent for path in needed}  # the files of one piece stay together
    homes = dict.fromkeys(folder / run.host.path("results") for run in Run.copies if not run.name)
    orphans = [(home, path) for home in homes for path in _orphans(home, needed)]
    total = f"{len(orphans)} files, {sum(path.stat().st_size for _, path in orphans) / 1e6:.1f} MB"
    for home, path in orphans:
        print(path)
        if delete:
            path.unlink()
            with suppress(OSError):  # up to the first folder that still holds something
                for parent in path.relative_to(home).parents[:-1]:
                    (home / parent).rmdir()
    if not orphans:
        print("Nothing to prune.")
    else:
        print(f"Deleted {total}." if delete else f"{total} are not needed. --delete removes them.")
