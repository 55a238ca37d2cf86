"""A digest of the code that a job runs. Snakemake tracks neither imports nor package versions."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path

from shuttle_engine.solvers.table import SOLVERS

PACKAGE = Path(__file__).parents[1]

# The packages whose version can change a result, each with those that it computes through.
TRACKED = {
    "numpy": ("numpy",),
    "scipy": ("scipy",),
    "numba": ("numba", "llvmlite", "scipy"),
    "qutip": ("qutip", "scipy"),
    "pandas": ("pandas",),
    "pyarrow": ("pyarrow",),
    "matplotlib": ("matplotlib", "pillow"),
    "jinja2": ("jinja2",),
}

# The modules that load a part of every solver by name, where no import statement shows it.
_LOADERS = {
    "shuttle_engine.solvers.accuracy.auto": "solver",
    "shuttle_engine.solvers.accuracy.validity": "limits",
}

# A pattern is enough for formatted code with absolute imports, and far quicker than parsing.
_IMPORT = re.compile(r"^[ \t]*(?:from ([\w.]+) import (\([^)]*\)|.+)|import ([\w.]+))", re.M)
_DATA_FILE = re.compile(r'Path\(__file__\)\.with_name\("([^"]+)"\)')

# Loaded by name, or a new row in that table would change the digest of every job.
_defining_module = import_module(f"{PACKAGE.name}.moved").defining_module


def _source(module: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path if path.is_file() else None


@cache
def _scan(module: str) -> tuple[bytes, frozenset[str]]:
    """The text of a module with that of the data files it names, and everything it imports."""
    path = _source(module)
    if path is None:
        return b"", frozenset()
    text = path.read_text(encoding="utf-8")  # also evens out line endings
    imported: set[str] = set()
    for origin, names, plain in _IMPORT.findall(text):
        if not origin.startswith(PACKAGE.name):
            imported.add(origin or plain)
            continue
        for name in re.findall(r"\w+", names):
            home = _defining_module(origin, name)
            imported.add(home if _source(home) else f"{home}.{name}")
    if module in _LOADERS:
        imported.update(solver.module(_LOADERS[module]) for solver in SOLVERS.values())
    data = [path.with_name(name).read_text(encoding="utf-8") for name in _DATA_FILE.findall(text)]
    return "\0".join([text, *data]).encode(), frozenset(imported)


def reach(*modules: str) -> tuple[set[str], set[str]]:
    """Our modules that these import, directly or not, and the tracked packages among the rest."""
    ours: set[str] = set()
    packages: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        root = module.partition(".")[0]
        if root != PACKAGE.name:
            packages.update(TRACKED.get(root, ()))
        elif module not in ours:
            ours.add(module)
            waiting.extend(_scan(module)[1])
    return ours, packages


@cache
def installed(package: str) -> str:
    from importlib.metadata import PackageNotFoundError, version  # slow, and no job needs it

    try:
        return version(package)
    except PackageNotFoundError:
        return "missing"


def code_digest(*modules: str) -> str:
    """A digest of the source that these modules reach."""
    digest = hashlib.sha256()
    for module in sorted(reach(*modules)[0]):
        digest.update(module.encode() + b"\0" + _scan(module)[0])
    return digest.hexdigest()[:16]


@cache
def fingerprint(*modules: str) -> tuple[str, dict[str, str]]:
    """That digest, and the versions of the packages that these modules reach."""
    packages = sorted(reach(*modules)[1])
    return code_digest(*modules), {package: installed(package) for package in packages}


def inventory(names: Iterable[str] | None = None) -> dict[str, str]:
    """The state of these modules and packages, or of all that any job could use."""
    if names is None:
        paths = (path.relative_to(PACKAGE.parent) for path in PACKAGE.rglob("*.py"))
        names = [".".join(path.with_suffix("").parts) for path in paths]
        names += [package for packages in TRACKED.values() for package in packages]
    return {
        name: hashlib.sha256(_scan(name)[0]).hexdigest()[:16]
        if name.startswith(PACKAGE.name)
        else installed(name)
        for name in names
    }
