"""Merge repeated --configfile and --config flags, of which Snakemake would keep only the last."""

import argparse
import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from snakemake.common.configfile import load_configfile
from snakemake_interface_common.exceptions import WorkflowError

from shuttle_engine.config.reading import read_file
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline.gathering import config_flags

COPIES = Path(".snakemake/shuttle_engine/configs")


def _readable_by_snakemake(path: Path) -> Path:
    """The file itself, or a copy as plain JSON. Cluster jobs read it too, so it is kept."""
    keys = read_file(path)
    try:
        load_configfile(path)
    except (UnicodeError, WorkflowError):
        text = json.dumps(keys, indent=1)
        path = COPIES / hashlib.sha256(text.encode()).hexdigest()[:16] / path.name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return path


def split_config(arguments: Sequence[str]) -> tuple[list[Path], list[str], list[str]]:
    """The files of every --configfile, the values of every --config, and the other arguments."""
    try:
        found, rest = config_flags().parse_known_args(arguments)
    except argparse.ArgumentError as error:
        raise ShuttleError(f"{error}.") from None
    files = [Path(name) for use in found.files for name in use]
    return files, [value for use in found.values for value in use], rest


def for_snakemake(arguments: Sequence[str]) -> list[str]:
    """The same arguments with each config flag once, and every file in UTF-8."""
    files, values, rest = split_config(arguments)
    names = [str(_readable_by_snakemake(path)) for path in files]
    flags = ["--configfile", *names] * bool(names) + ["--config", *values] * bool(values)
    end = rest.index("--") if "--" in rest else len(rest)
    return [*rest[:end], *flags, *rest[end:]]
