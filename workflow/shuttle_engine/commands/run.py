"""`shuttle-engine run`: Snakemake in this process, with its words in a log and ours on screen."""

import io
import logging
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

from snakemake.cli import args_to_api, parse_args
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from shuttle_engine.commands.arguments import for_snakemake
from shuttle_engine.commands.display import Display
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline.internals import Host
from shuttle_engine.pipeline.resources import EFFORT, LIGHT_EFFORT
from shuttle_engine.pipeline.summary import summary

PLUGIN = "shuttle"
MOST_FAILURES = 5
# With any of these options Snakemake runs no job, and what it prints is what was asked for.
_QUESTIONS = (
    *("dryrun", "list_rules", "list_target_rules", "list_changes", "list_untracked", "summary"),
    *("detailed_summary", "dag", "rulegraph", "filegraph", "d3dag", "lint", "report", "reporter"),
    *("unlock", "cleanup_metadata", "delete_all_output", "delete_temp_output", "archive"),
    *("print_compilation", "list_conda_envs", "containerize"),
)


class Watch:
    """What Snakemake's log events say about a run."""

    def __init__(self, screen: TextIO) -> None:
        self.screen = screen
        self.display: Display | None = None
        self.failed: dict[int, tuple[str, list[str]]] = {}
        self.errors: list[str] = []

    def hear(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_INFO:
            if self.display is None:
                planned = Host.latest.planned(EFFORT) if Host.latest else {}
                efforts = {
                    job: e if isinstance(e, int) else LIGHT_EFFORT for job, e in planned.items()
                }
                self.display = Display(self.screen, efforts or {record.jobid: 1})
            self.display.started(record.jobid, record.rule_name)
        elif event == LogEvent.JOB_FINISHED and self.display:
            self.failed.pop(record.job_id, None)  # a retry went through
            self.display.ended(record.job_id)
        elif event == LogEvent.JOB_ERROR:
            self.failed[record.jobid] = record.rule_name, list(record.log)
        elif record.levelno >= logging.ERROR:
            self.errors.append(record.getMessage())


def _register(watch: Watch) -> None:
    class LogHandler(LogHandlerBase):
        writes_to_stream = writes_to_file = needs_rulegraph = False
        has_filter = has_formatter = True  # so that --quiet hides no event from it

        def emit(self, record: logging.LogRecord) -> None:
            watch.hear(record)

    plugin = ModuleType(f"snakemake_logger_plugin_{PLUGIN}")
    plugin.__dict__["LogHandler"] = LogHandler
    LoggerPluginRegistry().register_plugin(plugin.__name__, plugin)


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    """By file descriptor, so that the jobs' output goes there too."""
    log.parent.mkdir(parents=True, exist_ok=True)
    saved = {number: os.dup(number) for number in (1, 2)}
    with log.open("ab") as file:
        try:
            for number in saved:
                os.dup2(file.fileno(), number)
            yield
        finally:
            sys.stdout.flush()
            sys.stderr.flush()
            for number, original in saved.items():
                os.dup2(original, number)
                os.close(original)


def _cause(log: Path) -> str:
    """A stage ends its log with its error, or with a traceback."""
    try:
        lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    except OSError:
        lines = []
    if lines and "Error: " in lines[-1]:
        return lines[-1].partition(" Error: ")[2] or lines[-1]
    return "It stopped without a message. Was it killed, or out of memory or disk?"


def _failure(watch: Watch, folder: Path) -> list[str]:
    lines = []
    for rule, logs in list(watch.failed.values())[:MOST_FAILURES]:
        lines.append(f"Error: the job {rule} failed.")
        for log in logs[:1]:
            lines += [f"  {_cause(folder / log)}", f"  Its log: {folder / log}"]
    if len(watch.failed) > MOST_FAILURES:
        lines.append(f"So did {len(watch.failed) - MOST_FAILURES} more jobs.")
    if not lines:
        lines = ["Error: " + "\n".join(watch.errors[:1] or ["Snakemake stopped."]).strip()]
    if "cannot be locked" in lines[0]:
        lines = ["Error: the folder is locked. If no run is going, use `shuttle-engine resume`."]
    return lines


def _snakemake(arguments: list[str], watch: Watch) -> tuple[int, str]:
    """The exit status, and our own words if it was we who stopped the run."""
    try:
        parser, options = parse_args(arguments)
        return int(not args_to_api(options, parser)), ""
    except SystemExit as refusal:
        return 1, refusal.code if isinstance(refusal.code, str) else ""
    except KeyboardInterrupt:
        return 130, "Interrupted. Finished results are kept; run again to go on."
    except Exception as error:  # Snakemake's own command prints any, and fails
        return 1, f"Error: {error}"
    finally:
        if watch.display:
            watch.display.close()


def _options(arguments: list[str]) -> Any:
    """Snakemake's reading of the arguments. Only a fault in them is worth showing."""
    remarks = io.StringIO()
    try:
        with redirect_stderr(remarks):
            return parse_args(arguments)[1]
    except SystemExit:
        raise ShuttleError(remarks.getvalue().rpartition("error: ")[2].strip()) from None
    except Exception as error:  # a profile that is missing or broken
        raise ShuttleError(str(error)) from None


def run(arguments: Sequence[str]) -> int:
    """Build the targets, or `all`, with a progress bar and then a summary."""
    screen = os.fdopen(os.dup(sys.stdout.fileno()), "w", errors="replace")
    watch = Watch(screen)
    _register(watch)
    given = for_snakemake(arguments)
    options = _options(given)
    if options.cores is None and options.jobs is None:
        given = ["--cores=all", *given]
    if any(getattr(options, name, None) for name in _QUESTIONS):
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *given])

    folder = Path(options.directory or ".")
    log = folder / "logs/snakemake" / f"{time.strftime('%Y-%m-%dT%H%M%S')}_{os.getpid()}.log"
    with _output_to(log):
        status, words = _snakemake([f"--logger={PLUGIN}", *given], watch)
    if status:
        lines = [words] if words else _failure(watch, folder)
        print(*lines, f"Snakemake's log: {log}", sep="\n", file=sys.stderr)
    else:
        print(f"Snakemake's log: {log}", file=screen)
        if Host.latest and Host.latest.has_plan:
            needed, made = ([folder / path for path in each] for each in Host.latest.outputs())
            print(summary(needed, made), file=screen)
    screen.close()
    return status
