"""The layers of the config, however Snakemake was given them.

Files are read again here, as Snakemake's own reader lets a duplicate key pass and takes 010 for 8.
"""

import argparse
import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from shuttle_engine.config import bundle
from shuttle_engine.config.layers import Layer, is_off, plain
from shuttle_engine.config.records import Record
from shuttle_engine.config.sections import DeviceSection
from shuttle_engine.config.settings import Config, file_layer
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline.internals import Host


def config_flags() -> argparse.ArgumentParser:
    """A parser of Snakemake's two flags, which keeps every use of them."""
    parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
    spellings = ["--configfiles"[:end] for end in range(len("--configf"), len("--configfiles") + 1)]
    parser.add_argument(*spellings, dest="files", nargs="+", action="append", default=[])
    parser.add_argument("--config", "-C", dest="values", nargs="*", action="append", default=[])
    parser.allow_abbrev = False
    return parser


def refuse_repeated_flags(arguments: Sequence[str]) -> None:
    """Snakemake keeps only the last use of a flag, and says nothing."""
    try:
        found, _ = config_flags().parse_known_args(arguments)
    except argparse.ArgumentError:
        return
    for flag, uses in (("--configfile", found.files), ("--config", found.values)):
        if len(uses) > 1:
            dropped = [each for use in uses[:-1] for each in use]
            raise ShuttleError(
                f"{flag} is given {len(uses)} times, and Snakemake would drop "
                f"{shlex.join(dropped)}. Give it once: {flag} {shlex.join(dropped + uses[-1])}"
            )


# Keys that earlier releases left to the user's rules. They are ours only if they hold what ours do.
_LATER_KEYS: dict[str, Callable[[Any], Any]] = {
    "paper": lambda v: str(v).lower() in ("true", "false", "on", "off", "yes", "no"),
    "title": lambda v: isinstance(v, str) and v,
    "noise_seen": lambda v: True,
    "observers": lambda v: isinstance(v, dict) and v.keys() & {"trajectories", "particles"},
    "device": lambda v: isinstance(v, dict) and v.keys() & DeviceSection.model_fields.keys(),
    "records": lambda v: (
        isinstance(v, dict)
        and any(
            is_off(r) or (isinstance(r, dict) and r.keys() & Record.model_fields.keys())
            for r in v.values()
        )
    ),
}
_LATER_NAMES = {*_LATER_KEYS, "kappa_hot", "bias", "gap", "moving_level", "n_hot", "particles"}


def _is_ours(key: str, value: Any) -> bool:
    """Whether a config key is ours, or looks like a misspelling of one."""
    if key in _LATER_KEYS:
        return bool(_LATER_KEYS[key](value))
    nested = (getattr(each.annotation, "model_fields", ()) for each in Config.model_fields.values())
    known = {*Config.model_fields, *(name for names in nested for name in names)} - _LATER_NAMES
    return key == "inherit" or bool(get_close_matches(key.lower(), sorted(known), cutoff=0.85))


def our_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Our keys and their likely misspellings, in a config that a user's rules read too."""
    return {k: v for k, v in plain(keys).items() if _is_ours(k, v)}


def _changes(before: Any, after: dict[str, Any]) -> dict[str, Any]:
    changed = {}
    for key, value in after.items():
        old = before.get(key, ...) if isinstance(before, dict) else ...
        if repr(value) != repr(old):
            both = isinstance(old, dict) and isinstance(value, dict)
            changed[key] = _changes(old, value) if both else value
    return changed


def gather(host: Host, config: Mapping[str, Any]) -> list[Layer]:
    """The config's layers, lowest priority first. `config` is Snakemake's own variable."""
    if Path(sys.argv[0]).stem == "snakemake" or Path(sys.argv[0]).parent.name == "snakemake":
        refuse_repeated_flags(sys.argv[1:])
    if host.has_own_config:
        return [file_layer(bundle.ROOT / "config.yaml"), ("the module's config", our_keys(config))]
    files = [bundle.base_config(), *host.directive_files, *host.command_line_files]
    layers = [*map(file_layer, files), ("--config", host.command_line_config)]
    if host.directive_files or host.is_module:
        layers = [(source, our_keys(keys)) for source, keys in layers]
    edits = _changes(plain(host.config_from_files()), plain(config))
    return [*layers, ("the Snakefile's config", our_keys(edits))]
