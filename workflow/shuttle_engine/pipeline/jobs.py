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
# The arguments go through the shell's own printf, as a program's may not pass about 100 kB.
COMMAND = (
    r"printf '%s\0' {params.job:q} --input {input:q} --output {output:q} --log {log:q}"
    ' | "$SHUTTLE_PYTHON" -P "$SHUTTLE_LAUNCHER"'
)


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


def figure_module(name: str) -> str:
    """A figure's module lies among the general ones, or among the paper's."""
    general = (PACKAGE / "figures" / f"{name}.py").is_file()
    return f"figures.{name}" if general else f"paper.figures.{name}"


def entries(stage: str, modules: Iterable[str] = ()) -> list[str]:
    """The modules that a job starts from. `modules` are those that its stage loads by name."""
    return [f"{PACKAGE.name}.{name}" for name in ("stages.__main__", stage_module(stage), *modules)]


def sweep_modules(judged: bool) -> tuple[str, ...]:
    """Only the atlas is judged, so only it depends on the paper's claims."""
    return ("paper.survey",) if judged else ()


@cache
def file_digest(path: str) -> str:
    """A digest of the contents. A date would miss a file that an older copy has replaced."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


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
        if path.suffix == ".parquet" and (size := file.seek(0, os.SEEK_END)) > 12:
            # A table can be huge, and its last bytes give the length of the footer with the stamp.
            file.seek(size - 8)
            file.seek(max(0, size - 8 - int.from_bytes(file.read(4), "little")))
        else:
            file.seek(0)
        return stamp in file.read()


def gamma_label(gamma: float) -> str:
    """The shortest text that reads back as this number, for file names."""
    return repr(float(gamma)).removesuffix(".0")
