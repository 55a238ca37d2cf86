"""The last release, taken from git history, to be run with the same packages as today's code."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

from shuttle_engine.config.bundle import ROOT

COMMIT = "fea0fb9"
COMPILE = """
import compileall
compileall.compile_dir(s.__path__[0], quiet=1)
from shuttle_engine import Model, evolve, trajectories
evolve(Model(levels=4), 1)
for precision in ("single", "double"):
    trajectories(Model(levels=4), 1, 1, precision=precision)
s.classical_trajectories(Model(), 1, 1)
s.classical_steady_state(Model(), tolerance=1)
s.replay(Model(levels=4), {"t": [], "channel": []}, 1)
"""


class Tree(NamedTuple):
    """A checkout of the project."""

    root: Path

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"PYTHONPATH": str(self.root / "workflow")}

    def python(self, code: str) -> str:
        check = f"import shuttle_engine as s; assert s.__file__.startswith({str(self.root)!r})\n"
        command = [sys.executable, "-P", "-W", "ignore", "-c", check + code]
        return subprocess.check_output(command, env=self.environment, text=True)


def both_trees(folder: Path) -> tuple[Tree, Tree]:
    """The release, unpacked into `folder`, and today's. Each has compiled its kernels."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"This needs the commit {COMMIT}. In a shallow clone, run: git fetch --unshallow")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / COMMIT, filter="data")
    trees = Tree(folder / COMMIT), Tree(ROOT)
    for tree in trees:
        tree.python(COMPILE)
    return trees
