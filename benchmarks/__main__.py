"""Run the benchmarks, and write their table and plot to results/benchmarks/."""

import argparse
import os
from contextlib import nullcontext
from importlib import import_module
from importlib.util import find_spec

from benchmarks.measure import HEADER, OUTPUT, machine, on_cores

ON_ONE_CORE = {
    "qutip": "against_qutip",
    "dynamiqs": "against_dynamiqs",
    "release": "against_release",
    "kernel": "kernel",
}
PIPELINE = ("paper", "extras", "scaling")
GROUPS = (*ON_ONE_CORE, *PIPELINE)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=(*GROUPS, "pipeline"), default=list(GROUPS))
    asked = parser.parse_args().only
    groups = [
        name for name in GROUPS if name in asked or (name in PIPELINE and "pipeline" in asked)
    ]
    if "dynamiqs" in groups and not find_spec("dynamiqs"):
        print("dynamiqs is left out. To add it: .venv/bin/pip install -e '.[peers]'")
        groups.remove("dynamiqs")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads
    OUTPUT.mkdir(parents=True, exist_ok=True)
    lines = [machine(), "", HEADER]
    print(*lines, sep="\n")
    for group in groups:
        with nullcontext() if group in PIPELINE else on_cores(1):
            module = import_module(f"benchmarks.{ON_ONE_CORE.get(group, 'pipeline')}")
            for row in getattr(module, group if group in PIPELINE else "run")():
                print(row, flush=True)
                lines.append(str(row))
                (OUTPUT / "table.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
