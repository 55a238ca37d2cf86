"""What was submitted to a cluster. A node reads the Snakefile again, and must not see edits."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline.fingerprint import inventory, reach

VARIABLE = "SHUTTLE_SUBMITTED"  # for each copy of the workflow, the name of its file in FOLDER
FOLDER = Path(".snakemake/shuttle_engine/submitted")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _names() -> dict[str, str]:
    pairs = (pair.partition("-") for pair in os.environ.get(VARIABLE, "").split(".") if pair)
    return {copy: name for copy, _, name in pairs}


def _kept(name: str, content: bytes) -> Path:
    path = FOLDER / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        partial.write_bytes(content)
        partial.replace(path)
    return path


def kept_copy(path: Path) -> Path:
    """A copy of a config file for the nodes to read, since the original may be edited."""
    content = path.read_bytes()
    return _kept(f"{hashlib.sha256(content).hexdigest()[:16]}/{path.name}", content).absolute()


def submit(copy: str, record: dict[str, Any]) -> None:
    """Store the settings and the state of the code, and tell the jobs where."""
    text = json.dumps({"config": record, "code": inventory()}, sort_keys=False)
    path = _kept(f"{_digest(text)}.json", text.encode())
    names = _names() | {_digest(copy): path.stem}
    os.environ[VARIABLE] = ".".join(f"{key}-{name}" for key, name in names.items())


def submitted(copy: str) -> dict[str, Any]:
    """On a node: the `config` and the `code` that the job was planned with."""
    try:
        name = _names()[_digest(copy)]
        text = (FOLDER / f"{name}.json").read_text(encoding="utf-8")
    except (KeyError, OSError):
        name = text = ""
    if _digest(text) != name:
        raise ShuttleError(
            f"this job cannot find the settings that it was submitted with, in {FOLDER}. The "
            f"nodes must share the working folder, and receive the variable {VARIABLE}."
        )
    return json.loads(text)


def require_unchanged(code: dict[str, str], modules: list[str]) -> None:
    ours, packages = reach(*modules)
    for name, state in inventory(sorted(ours | packages)).items():
        if code.get(name, state) != state:
            raise ShuttleError(f"{name} has changed since this job was submitted. Run again.")
