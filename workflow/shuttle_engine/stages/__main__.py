"""Run one job: python -m shuttle_engine.stages JOB --input ... --output ... --log FILE."""

import argparse
import gc
import json
import logging
import resource
import sys
import time
import traceback
from contextlib import redirect_stderr, suppress
from importlib import import_module
from pathlib import Path

from shuttle_engine.errors import ShuttleError
from shuttle_engine.stages.job import Job


def peak_megabytes() -> float:
    # On Linux, getrusage would count the memory of the process that started this one.
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> int:
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=json.loads)
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="+", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    arguments = parser.parse_args()
    job = Job(**arguments.job, inputs=arguments.input, outputs=arguments.output)
    try:
        with arguments.log.open("w", encoding="utf-8", buffering=1) as log, redirect_stderr(log):
            logging.raiseExceptions = False
            logging.basicConfig(stream=log, format="%(asctime)s %(message)s")
            logger = logging.getLogger("shuttle_engine")
            logger.setLevel(logging.INFO)
            logger.info("%s %s", job.stage, json.dumps(job.parameters))
            start = time.perf_counter()
            try:
                import_module(f"shuttle_engine.stages.{job.stage}").run(job)
            except Exception as error:
                logger.error(error if isinstance(error, ShuttleError) else traceback.format_exc())
                raise
            logger.info("done in %.2f s and %.0f MB", time.perf_counter() - start, peak_megabytes())
    except ShuttleError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(
            f"Error: {job.stage} could not use the disk: {error}. Finished results are safe. "
            "Mend that, then run `shuttle-engine resume`.",
            file=sys.stderr,
        )
        return 1
    return 0


if __name__ == "__main__":
    status = main()
    gc.freeze()  # or Python would sweep every object of Numba and Matplotlib on its way out
    sys.exit(status)
