"""Which jobs failed, and why: from each one's log, or from Snakemake's output."""

import re
from pathlib import Path

from shuttle_engine.pipeline.internals import FailedJob

MOST_FAILURES = 5
LAST_LINES = 4
SILENT = "It stopped without a message. Was it killed, or out of memory or disk?"
KILLED = 128  # a shell adds the number of a signal to this
BROKEN_PIPE = (-13, KILLED + 13)  # the status of a command whose reader has gone
_FIELDS = r"(?:    .*\n)*"  # what Snakemake lists below the name of a job
_ROUTINE = re.compile(
    rf"^ *(?:(?:Error in rule|(?:local)?(?:rule|checkpoint)) \S+:\n{_FIELDS}"
    r"|RuleException:\nCalledProcessError .*\n(?:.*\n)*?.*(?:exit status \d+|died with .*)\.\n"
    r"(?:  File .*\n)*"
    r"|(?:\[\w{3} \w{3} .*\]|Job \d+: .*|Reason: .*|Finished jobid.*|\d+ of \d+ steps.*"
    r"|Select jobs.*|Execute \d+ jobs.*|Shutting down.*|Exiting because.*|Trying to restart.*"
    r"|Removing output files.*\n.*|Complete log.*|Elapsed time.*"
    r"|WorkflowError:\nAt least one.*)\n)",
    re.MULTILINE,
)


def _during(text: str, job: FailedJob) -> str:
    """What was printed between a job's last start and its failure. A group's log is indented."""
    named = rf"{re.escape(job.rule)}:\n{_FIELDS}? +jobid: {job.number}\n{_FIELDS}"
    start = rf"^ *(?:local)?(?:rule|checkpoint) {named}|^ *Job {job.number}: .*\n"
    end = rf"^ *Error in rule {named}"
    # The error of a group lists its members, in the same form as their starts.
    text = re.sub(r"^ +message: Error in group .*\n +jobs:\n(?: {8}.*\n)*", "", text, flags=re.M)
    return re.split(end, re.split(start, text, flags=re.M)[-1], flags=re.M)[0]


def _raised(printed: str, rule: str) -> list[str]:
    """The exception that the Python under a rule's `run:` raised.

    Jobs of one rule that fail together cannot be told apart, so each gets all their messages.
    """
    found = []
    for block in printed.split("RuleException:\n")[1:]:
        words, _, frames = block.partition("\n  File ")
        own = re.search(rf"in __rule_{re.escape(rule)}$", frames, re.M)
        if own and not words.startswith("CalledProcessError"):
            found += words.splitlines()[: 2 * LAST_LINES]
    return [*dict.fromkeys(found)]


def _error_line(text: str) -> list[str]:
    """The last line that names an error. A failed stage and a traceback both end with one."""
    errors = re.findall(r"^(?:.*\d )?Error: (.*)|^(.*\w(?:Error|Exception): .*)", text, re.M)
    return ["".join(errors[-1])] if errors else []


def _last_lines(text: str) -> list[str]:
    """The end of a log, without the lines that only report progress."""
    lines = [line for line in text.splitlines() if line.strip()][-LAST_LINES:]
    return [line for line in lines if not re.match(r"\d{4}-\d\d-\d\d [\d:]+,\d+ (?!.*ERROR)", line)]


def _was_killed(status: int) -> bool:
    return not 0 <= status < KILLED


def _cause(job: FailedJob, logged: str, printed: str) -> list[str]:
    unwritten = rf"^Job {job.number} +completed successfully, but .*\n((?:.* \(missing .*\n)+)"
    if missing := re.search(unwritten, printed, re.M):
        return ["It ended without writing these outputs:", *missing[1].splitlines()]
    said = _ROUTINE.sub("", printed)
    if words := _raised(printed, job.rule) or _error_line(logged) or _error_line(said):
        return words
    words, status = _last_lines(logged) + _last_lines(said), job.status
    if status is None and (stated := re.findall(r"status (\d+)\.", printed)):
        status = int(stated[-1])
    if status is None:
        return words or [SILENT]
    if _was_killed(status):
        return [*words, "It was killed. Was it out of memory?"]
    return [*words, f"Its command ended with the status {status}."]


def _culprits(group: list[FailedJob], text: str) -> list[FailedJob]:
    """Snakemake fails every member of a group, and kills those that are still running."""
    by_itself = [
        job
        for job in group
        if (job.status and not _was_killed(job.status)) or _raised(_during(text, job), job.rule)
    ]
    return by_itself or [job for job in group if job.status not in (None, *BROKEN_PIPE)] or group


def failures(groups: list[list[FailedJob]], text: str, folder: Path) -> list[str]:
    """The lines to show. `text` is all that the run printed, and `folder` is where it worked."""
    failed, lines = [job for group in groups for job in _culprits(group, text)], []
    for job in failed[:MOST_FAILURES]:
        logs = [log for log in map(folder.joinpath, job.logs) if log.is_file()]
        logged = "\n".join(log.read_text("utf-8", "replace") for log in logs)
        cause = _cause(job, logged, _during(text, job))
        lines += [f"Error: the job {job.rule} failed.", *(f"  {line}" for line in cause)]
        lines += [f"  Its log: {log}" for log in logs]
    if len(failed) > MOST_FAILURES:
        lines.append(f"So did {len(failed) - MOST_FAILURES} more jobs.")
    return lines or _last_lines(_ROUTINE.sub("", text))
