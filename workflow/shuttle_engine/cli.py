"""The `shuttle-engine` command: start a working folder, or finish a broken run."""

import argparse
import subprocess
import sys
from pathlib import Path

from shuttle_engine import __version__
from shuttle_engine.pipeline.bundle import ROOT

SNAKEFILE = '''"""The workflow of the installed shuttle-engine. Add your own rules below."""

from shuttle_engine.pipeline.bundle import SNAKEFILE


include: SNAKEFILE


workflow.default_target = "all"  # an include does not pass its own on
'''


def init(folder: Path) -> None:
    """Write a Snakefile, the config, the profiles and the scenarios, where none exist."""
    files = {Path("Snakefile"): SNAKEFILE.encode()}
    for pattern in ("config.yaml", "profiles/*/*.yaml", "workflow/scenarios/*.yaml"):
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
    print("In that folder, run: snakemake --cores 8 all")


def resume(arguments: list[str]) -> int:
    """Release the lock that a killed run left, and redo only the jobs that it did not finish."""
    snakemake = [sys.executable, "-m", "snakemake", *(arguments or ["--cores", "8", "all"])]
    unlocked = subprocess.run([*snakemake, "--unlock"], check=False)
    if unlocked.returncode:
        return unlocked.returncode
    return subprocess.run([*snakemake, "--rerun-incomplete"], check=False).returncode


def main() -> int:
    parser = argparse.ArgumentParser(prog="shuttle-engine", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("init", help=init.__doc__).add_argument("folder", type=Path)
    commands.add_parser(
        "resume",
        help=resume.__doc__,
        description="Give the arguments of the broken run; the default is --cores 8 all.",
        usage="shuttle-engine resume [SNAKEMAKE ARGUMENTS]",
        allow_abbrev=False,
    )
    options, rest = parser.parse_known_args()
    if options.command == "resume":
        return resume(rest)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        init(options.folder)
    except OSError as error:
        print(f"Error: cannot write {error.filename}: {error.strerror}.", file=sys.stderr)
        return 1
    return 0
