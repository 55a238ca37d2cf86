"""Run the benchmarks, and write their table and plot to results/benchmarks/."""

import argparse
import os
import warnings
from contextlib import nullcontext
from importlib import import_module
from importlib.util import find_spec

from benchmarks.measure import HEADER, OUTPUT, machine, on_cores
from shuttle_engine import CutoffWarning

ON_ONE_CORE = {
    "qutip": "against_qutip.run",
    "dynamiqs": "against_dynamiqs.run",
    "release": "against_release.run",
    **{name: f"{name}.run" for name in ("kernel", "two_times", "records", "classical", "accuracy")},
    **{name: f"{name}.run" for name in ("traces", "hbar_scaling", "phase_space", "rates")},
    **{name: f"{name}.run" for name in ("broadened", "error_estimates")},
    "driven": "driven.run",
}
PIPELINE = ("paper", "map", "extras", "scaling")
GROUPS = (
    ON_ONE_CORE | {"workers": "classical.workers"} | {name: f"pipeline.{name}" for name in PIPELINE}
)
GROUPS["map"] = "pipeline.bias_map"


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
    warnings.simplefilter("ignore", CutoffWarning)  # the sizes here are chosen to compare costs
    OUTPUT.mkdir(parents=True, exist_ok=True)
    lines = [machine(), "", HEADER]
    print(*lines, sep="\n")
    for group in groups:
        with on_cores(1) if group in ON_ONE_CORE else nullcontext():
            module, function = GROUPS[group].split(".")
            for row in getattr(import_module(f"benchmarks.{module}"), function)():
                print(row, flush=True)
                lines.append(str(row))
                (OUTPUT / "table.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
