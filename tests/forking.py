"""Start Snakemake in a fork of a process that has imported it, which is most of a short run."""

import multiprocessing
import os
import runpy
import sys
from tempfile import NamedTemporaryFile

CONTEXT = multiprocessing.get_context("forkserver")
# None of our own modules: each run must load the package that it would load by itself.
CONTEXT.set_forkserver_preload(
    ["pytest", "snakemake.cli", "snakemake.workflow", "snakemake_executor_plugin_slurm"]
)


def _become(command, folder, environment, output):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(descriptor, stream)
    if command[1] == "-m":
        sys.argv = command[2:]
        runpy.run_module(command[2], run_name="__main__", alter_sys=True)
    else:
        sys.argv = command
        runpy.run_path(command[0], run_name="__main__")


def forked(command, folder, timeout):
    """The exit status and all output of `python -m MODULE ...`, or of a Python script."""
    with NamedTemporaryFile("r", encoding="utf-8") as output:
        arguments = [str(word) for word in command], folder, dict(os.environ), output.name
        process = CONTEXT.Process(target=_become, args=arguments)
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise TimeoutError(output.read()[-4000:])
        return process.exitcode, output.read()
