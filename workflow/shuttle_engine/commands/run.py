"""`shuttle-engine run` and `resume`: Snakemake's output goes to a log, and a summary is shown."""

import logging
import os
import sys
import time
from collections.abc import Sequence
from types import ModuleType
from typing import Any, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from shuttle_engine.commands.display import Display
from shuttle_engine.commands.failures import failures
from shuttle_engine.commands.snakemake import call, working_folder
from shuttle_engine.pipeline.resources import EFFORT, LIGHT_EFFORT
from shuttle_engine.pipeline.run import Run

PLUGIN = "shuttle"


def _building() -> bool:
    return bool(Run.copies) and Run.copies[0].host.runs_jobs


class Watch:
    """Moves the progress bar as Snakemake logs the start and the end of each job."""

    def __init__(self, screen: TextIO) -> None:
        self.screen = screen
        self.display: Display | None = None

    def on_record(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_INFO and _building():
            if self.display is None:
                planned = Run.copies[0].host.planned(EFFORT)
                efforts = {
                    job: e if isinstance(e, int) else LIGHT_EFFORT for job, e in planned.items()
                }
                self.display = Display(self.screen, efforts or {record.jobid: 1})
            self.display.started(record.jobid, record.rule_name)
        elif event == LogEvent.JOB_FINISHED and self.display:
            self.display.ended(record.job_id)


def _register(watch: Watch) -> None:
    class LogHandler(LogHandlerBase):
        writes_to_stream = writes_to_file = needs_rulegraph = False
        has_filter = has_formatter = True  # so that --quiet hides no event from it

        def emit(self, record: logging.LogRecord) -> None:
            watch.on_record(record)

    plugin = ModuleType(f"snakemake_logger_plugin_{PLUGIN}")
    plugin.__dict__["LogHandler"] = LogHandler
    LoggerPluginRegistry().register_plugin(plugin.__name__, plugin)


def run(arguments: Sequence[str], resuming: bool = False) -> int:
    """Build the targets, or `all`, with a progress bar and then a summary."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "w", errors="replace") as screen:
        _register(watch := Watch(screen))
        Run.resuming, Run.output_is_logged = resuming, True
        outcome = call([f"--logger={PLUGIN}", *["--rerun-incomplete"] * resuming, *arguments])
        if watch.display:
            watch.display.close()
    folder, ending = working_folder(), []
    if watch.display:
        log = folder / "logs/snakemake" / f"{time.strftime('%Y-%m-%dT%H%M%S')}_{os.getpid()}.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_bytes(b"".join(outcome.printed))
        ending = [f"Snakemake's log: {log}"]
    if outcome.stopped_by:
        print(
            "Interrupted. Finished results are kept; run again to go on.",
            *ending,
            sep="\n",
            file=sys.stderr,
        )
        return 128 + outcome.stopped_by
    if not outcome.status and _building():
        print(*ending, Run.copies[0].summary(folder), sep="\n")
    elif watch.display:
        failed = Run.copies[0].host.failed_jobs()
        print(*failures(failed, outcome.text, folder), *ending, sep="\n", file=sys.stderr)
    elif "cannot be locked" in outcome.text and outcome.status:
        print(
            "Error: the folder is locked. If no run is going, use `shuttle-engine resume`.",
            file=sys.stderr,
        )
    else:  # an option such as --dry-run, or an error before any job started
        outcome.show()
    return outcome.status
