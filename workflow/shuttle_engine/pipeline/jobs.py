"""The one string that describes a job: all that Snakemake must watch to rerun it exactly."""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from shuttle_engine.pipeline.fingerprint import PACKAGE, fingerprint

# The interpreter is named through the environment, so that moving it reruns nothing.
COMMAND = (
    '"$SHUTTLE_PYTHON" -P "$SHUTTLE_LAUNCHER" {params.job:q}'
    " --input {input:q} --output {output:q} --log {log:q}"
)
_STAMP_WINDOW = 2**16  # a stamp lies this near one end of any file that a stage writes


def export_interpreter(in_conda: bool) -> None:
    """Make jobs run the very package that planned them, even where another one is installed."""
    os.environ["SHUTTLE_PYTHON"] = "python" if in_conda else sys.executable
    os.environ["SHUTTLE_LAUNCHER"] = str(PACKAGE / "launch.py")
    # glibc would hand each large temporary back to the system, and fault it in again.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**23))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**24))
    # For a user's own rules. Snakemake withholds it from a conda environment.
    paths = [str(PACKAGE.parent), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, dict.fromkeys(paths)))


@cache
def stage_module(stage: str) -> str:
    """A stage lives in the folder of its rule file, or directly in stages/."""
    folder = PACKAGE / "stages"
    for path in (folder / f"{stage}.py", *sorted(folder.glob(f"*/{stage}.py"))):
        if path.is_file():
            return ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    return f"stages.{stage}"


def entries(stage: str, modules: Iterable[str] = ()) -> list[str]:
    """The modules that a job starts from. `modules` are those that its stage loads by name."""
    return [f"{PACKAGE.name}.{name}" for name in ("stages.__main__", stage_module(stage), *modules)]


def sweep_modules(name: str) -> tuple[str, ...]:
    """Only the sweep named atlas is judged, so only it depends on the analysis."""
    return ("analysis.survey",) if name == "atlas" else ()


def describe(stage: str, parameters: dict[str, Any], modules: tuple[str, ...] = ()) -> str:
    """Canonical JSON of the stage, its parameters, its code and its packages, with their stamp."""
    code, versions = fingerprint(*entries(stage, modules))
    job = {"stage": stage, "parameters": parameters, "code": code, "versions": versions}
    stamp = hashlib.sha256(json.dumps(job, sort_keys=True).encode()).hexdigest()[:24]
    return json.dumps(job | {"stamp": stamp, "modules": modules}, sort_keys=True)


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
