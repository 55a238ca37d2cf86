"""The one string that describes a job: all that Snakemake must watch to rerun it exactly."""

import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from shuttle_engine.pipeline.fingerprint import PACKAGE, fingerprint

# The interpreter is named through the environment, so that moving it reruns nothing.
COMMAND = (
    '"$SHUTTLE_PYTHON" -P -m shuttle_engine.stages {params.job:q}'
    " --input {input:q} --output {output:q} --log {log:q}"
)
_STAMP_WINDOW = 2**16  # a stamp lies this near one end of any file that a stage writes


def export_interpreter(in_conda: bool) -> None:
    """Make jobs run the very package that planned them, even where another one is installed."""
    os.environ["SHUTTLE_PYTHON"] = "python" if in_conda else sys.executable
    paths = [str(PACKAGE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)


def describe(stage: str, parameters: dict[str, Any], modules: tuple[str, ...] = ()) -> str:
    """Canonical JSON of the stage, its parameters, its code and its packages, with their stamp.

    `modules` are those that the stage loads by name, and so does not visibly import.
    """
    entries = ("stages.__main__", f"stages.{stage}", *modules)
    code, versions = fingerprint(*(f"{PACKAGE.name}.{entry}" for entry in entries))
    job = {"stage": stage, "parameters": parameters, "code": code, "versions": versions}
    stamp = hashlib.sha256(json.dumps(job, sort_keys=True).encode()).hexdigest()[:24]
    return json.dumps(job | {"stamp": stamp}, sort_keys=True)


def made_by(job: str, path: Path) -> bool:
    """Whether the file carries the stamp of this job."""
    stamp = json.loads(job)["stamp"].encode()
    with path.open("rb") as file:
        head = file.read(_STAMP_WINDOW)
        file.seek(max(0, path.stat().st_size - _STAMP_WINDOW))
        return stamp in head or stamp in file.read()


def gamma_label(gamma: float) -> str:
    """The shortest text that reads back as this number, for file names."""
    return repr(float(gamma)).removesuffix(".0")
