"""Run one job with the package that this file is in, whether or not the interpreter has it."""

import importlib.util
import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    # Not through sys.path: beside an installed package lie the packages of another Python.
    home = Path(__file__).with_name("__init__.py")
    spec = importlib.util.spec_from_file_location("shuttle_engine", home)
    assert spec and spec.loader
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    runpy.run_module("shuttle_engine.stages", run_name="__main__")
