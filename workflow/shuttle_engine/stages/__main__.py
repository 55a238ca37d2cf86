"""Run one job: launch.py JOB --input ... --output ... --log FILE.

With no arguments it reads them from its input, each ended by a zero byte.
"""

import argparse
import gc
import json
import logging
import os
import signal
import sys
import time
import traceback
import warnings
from contextlib import redirect_stderr, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from shuttle_engine.errors import (
    NOT_CONVERGED,
    WARNING,
    CutoffWarning,
    ShuttleError,
    ShuttleWarning,
)
from shuttle_engine.pipeline.fingerprint import code_digest, installed
from shuttle_engine.pipeline.jobs import entries
from shuttle_engine.stages.job import Job


def peak_megabytes() -> float:
    # On Linux, getrusage would count the memory of the process that started this one.
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        return float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _run(description: dict[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    modules = entries(description["stage"], description.pop("modules"))
    if code_digest(*modules) != description["code"]:
        raise ShuttleError(
            f"the code of {description['stage']} has changed since this run began. Run again."
        )
    if os.environ.get("SHUTTLE_PYTHON") == "python":  # in conda, with packages of its own
        description["versions"] = {name: installed(name) for name in description["versions"]}
    import_module(modules[1]).run(Job(**description, inputs=inputs, outputs=outputs))


def _interrupted(number: int, frame: Any) -> None:
    raise KeyboardInterrupt(f"Interrupted by {signal.Signals(number).name}.")


def _show_warning(message: Any, category: type[Warning], *place: Any) -> None:
    mark = WARNING.lstrip() if issubclass(category, ShuttleWarning) else f"{category.__name__}: "
    verdict = f"{NOT_CONVERGED} " * issubclass(category, CutoffWarning)
    logging.getLogger("shuttle_engine").warning("%s%s%s", mark, verdict, message)


def main() -> int:
    # A notebook names a backend that only it can load, and no figure here uses one.
    os.environ["MPLBACKEND"] = "agg"
    warnings.resetwarnings()  # PYTHONWARNINGS=error would turn a library's notice into a failure
    warnings.simplefilter("ignore", DeprecationWarning)
    warnings.showwarning = _show_warning  # type: ignore[assignment]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupted)
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=json.loads)
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="+", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    arguments = parser.parse_args(
        sys.argv[1:] or os.fsdecode(sys.stdin.buffer.read()).split("\0")[:-1]
    )
    stage = arguments.job["stage"]
    try:
        with arguments.log.open("w", encoding="utf-8", buffering=1) as log, redirect_stderr(log):
            logging.raiseExceptions = False
            logging.basicConfig(stream=log, format="%(asctime)s %(message)s")
            logger = logging.getLogger("shuttle_engine")
            logger.setLevel(logging.INFO)
            logger.info("%s %s", stage, json.dumps(arguments.job["parameters"]))
            start = time.perf_counter()
            try:
                _run(arguments.job, arguments.input, arguments.output)
            except (Exception, KeyboardInterrupt) as error:
                known = isinstance(error, ShuttleError | OSError | KeyboardInterrupt)
                logger.error("%s", f"Error: {error}" if known else traceback.format_exc())
                raise
            logger.info("done in %.2f s and %.0f MB", time.perf_counter() - start, peak_megabytes())
    except (ShuttleError, KeyboardInterrupt) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(
            f"Error: {stage} could not use the disk: {error}. Finished results are safe. "
            "Mend that, then run `shuttle-engine resume`.",
            file=sys.stderr,
        )
        return 1
    return 0


if __name__ == "__main__":
    status = main()
    gc.freeze()  # or Python would sweep every object of Numba and Matplotlib on its way out
    sys.exit(status)
