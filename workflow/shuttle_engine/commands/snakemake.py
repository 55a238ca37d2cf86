"""Snakemake in this process, so that a command can ask the workflow that it has resolved."""

import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, redirect_stderr
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from snakemake.cli import main, parse_args

from shuttle_engine.commands.arguments import for_snakemake
from shuttle_engine.errors import ShuttleError
from shuttle_engine.pipeline.run import ForeignPackage, Run


class Outcome(NamedTuple):
    status: int
    printed: tuple[bytes, bytes]  # its output, and its errors
    stopped_by: int | None  # a signal

    @property
    def text(self) -> str:
        return b"".join(self.printed).decode(errors="replace")

    def show(self) -> None:
        for stream, content in zip((sys.stdout, sys.stderr), self.printed, strict=True):
            stream.buffer.write(content)
            stream.flush()


@contextmanager
def _captured(printed: list[bytes]) -> Iterator[None]:
    """Redirect the output and the errors by file descriptor, which catches the jobs' too."""
    saved = {number: (os.dup(number), TemporaryFile()) for number in (1, 2)}  # noqa: SIM115
    try:
        for number, (_, file) in saved.items():
            os.dup2(file.fileno(), number)
        yield
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        for number, (original, file) in saved.items():
            os.dup2(original, number)
            os.close(original)
            with file:
                file.seek(0)
                printed.append(file.read())


def _with_cores(arguments: list[str]) -> list[str]:
    """Add the argument for every core, unless the arguments or a profile set the number."""
    remarks = io.StringIO()
    try:
        with redirect_stderr(remarks):
            options = parse_args(arguments)[1]
    except SystemExit:
        raise ShuttleError(remarks.getvalue().rpartition("error: ")[2].strip()) from None
    except Exception as error:  # a profile that is missing or broken
        raise ShuttleError(str(error)) from None
    return ["--cores=all"] * (options.cores is None and options.jobs is None) + arguments


def call(arguments: Sequence[str]) -> Outcome:
    """Run Snakemake as its own command would. `Run.copies` then holds our part of the workflow."""
    given, printed, heard = _with_cores(for_snakemake(arguments)), list[bytes](), list[int]()

    def interrupt(number: int, frame: Any) -> None:
        heard.append(number)  # the scheduler swallows the exception
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    Run.copies, Run.folder, status = [], None, 1
    try:
        with chdir(Path.cwd()), _captured(printed):
            main(given)
    except ForeignPackage as other:  # begin again, as the package that the Snakefile would load
        launcher = "import sys; sys.path.insert(0, sys.argv.pop(1)); import shuttle_engine.cli as c"
        again = ["-P", "-c", f"{launcher}; sys.exit(c.main())", str(other.package.parent)]
        os.execv(sys.executable, [sys.executable, *again, *sys.argv[1:]])
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
        printed[1] += f"{end.code}\n".encode() * isinstance(end.code, str)
    except KeyboardInterrupt:
        pass
    heard += [signal.SIGTERM] * any(run.host.was_terminated for run in Run.copies)
    return Outcome(status, (printed[0], printed[1]), heard[0] if heard else None)


def working_folder() -> Path:
    """Where Snakemake worked, as the user would name it."""
    folder = Run.folder or Path.cwd()
    return folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
