"""The `shuttle-engine` command: start a working folder, run in it, and tidy it."""

import argparse
import subprocess
import sys
from pathlib import Path

from shuttle_engine import __version__
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline.bundle import ROOT

SNAKEFILE = '''"""The workflow of the installed shuttle-engine. Add your own rules below."""

from shuttle_engine.pipeline.bundle import SNAKEFILE


include: SNAKEFILE


workflow.default_target = "all"  # an include does not pass its own on
'''


def init(folder: Path) -> None:
    """Write a Snakefile, the config, the profiles and the scenarios, where none exist."""
    files = {Path("Snakefile"): SNAKEFILE.encode()}
    for pattern in (
        "config.yaml",
        "profiles/*/*.yaml",
        "workflow/scenarios/*",
        "workflow/schemas/*",
    ):
        files |= {path.relative_to(ROOT): path.read_bytes() for path in sorted(ROOT.glob(pattern))}
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(content)
            print(f"wrote {path}")
        except FileExistsError:
            print(f"kept  {path}, which already exists")
    print("In that folder, run: shuttle-engine run")


def resume(arguments: list[str]) -> int:
    """Release the lock that a killed run left, and redo only the jobs that it did not finish."""
    from shuttle_engine.commands.arguments import for_snakemake

    given = for_snakemake(arguments or ["--cores", "8", "all"])
    snakemake = [sys.executable, "-m", "snakemake", *given]
    unlocked = subprocess.run([*snakemake, "--unlock"], check=False)
    if unlocked.returncode:
        return unlocked.returncode
    return subprocess.run([*snakemake, "--rerun-incomplete"], check=False).returncode


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="shuttle-engine", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, summary: str | None, usage: str, more: str) -> argparse.ArgumentParser:
        texts = {"usage": f"shuttle-engine {name} {usage}", "description": f"{summary} {more}"}
        return commands.add_parser(name, help=summary, allow_abbrev=False, **texts)  # type: ignore[arg-type]

    add("init", init.__doc__, "FOLDER", "").add_argument("folder", type=Path)
    add(
        "run",
        "Build the paper, or other targets, with a progress bar and a summary.",
        "[TARGET ...] [SNAKEMAKE ARGUMENTS]",
        "It uses every core unless you give --cores. --configfile and --config may be repeated.",
    )
    add(
        "resume",
        resume.__doc__,
        "[SNAKEMAKE ARGUMENTS]",
        "Give the arguments of the broken run; the default is --cores 8 all.",
    )
    add(
        "prune",
        "List the batches and cached points that the config no longer needs.",
        "[--delete] [--configfile FILE ...] [--config KEY=VALUE ...]",
        "Give the config arguments of the run that you want to keep.",
    ).add_argument("--delete", action="store_true", help="remove them")
    return parser


def main() -> int:
    parser = _parser()
    options, rest = parser.parse_known_args()
    try:
        if options.command == "run":
            from shuttle_engine.commands.run import run

            return run(rest)
        if options.command == "resume":
            return resume(rest)
        if options.command == "prune":
            from shuttle_engine.commands.prune import prune

            prune(options.delete, rest)
        elif rest:
            parser.error(f"unrecognized arguments: {' '.join(rest)}")
        else:
            init(options.folder)
    except ShuttleError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Error: cannot write {error.filename}: {error.strerror}.", file=sys.stderr)
        return 1
    return 0
