"""Import paths that a release showed in its manual or wrote into its pickles, and that are gone.

`install` adds an import hook, so that old imports and old pickles both find today's code. The hook
also makes each public class name the top-level package as its module. New pickles then hold
`shuttle_engine.Model`, and the modules below it stay free to move.
"""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

PACKAGE = "shuttle_engine"

# Each old module, and the names that have left it. All of them are now `shuttle_engine.NAME`.
MOVED = {
    "analysis.device": "Device InSI",
    "analysis.fitting": "fit_record",
    "analysis.si": "InSI",
    "analysis.sweeps.sweep": "sweep",
    "physics.detector": "Detector",
    "solvers.lindblad": "current_noise",
    "solvers.master_equation": "evolve",
    "solvers.outcomes.measured": "Fit Replay",
    "solvers.outcomes.series": "ClassicalTrajectories Evolution Trajectories",
    "solvers.outcomes.steady": "ClassicalSteadyState PhaseSpaceState RateState Resonance "
    "SteadyState",
    "solvers.replay": "replay",
    "solvers.results": "ClassicalSteadyState ClassicalTrajectories Evolution Fit PhaseSpaceState "
    "RateState Replay Resonance SteadyState Trajectories",
    "solvers.simulate_trace": "simulate_trace",
    "solvers.steady_state": "current_noise",
    "solvers.two_times": "correlation liouvillian_eigenvalues noise_spectrum waiting_times",
    "storage.records": "read_jumps",
    "storage.traces": "read_trace",
}

_LEFT = {f"{PACKAGE}.{module}": names.split() for module, names in MOVED.items()}
_homes: dict[str, str] = {}  # the module that defines each top-level name


def defining_module(module: str, name: str) -> str:
    """Where `from module import name` leads, if the name has moved or is a top-level one."""
    forwarded = module == PACKAGE or name in _LEFT.get(module, ())
    return _homes.get(name, module) if forwarded else module


def _forward(module: ModuleType) -> None:
    """Let the module give the names that have left it. They are imported on first use."""

    def look_up(name: str) -> Any:
        if name not in _LEFT.get(module.__name__, ()):
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return getattr(import_module(PACKAGE), name)

    vars(module)["__getattr__"] = look_up


class _ExistingModule(SourceFileLoader):
    """Loads a module that has lost a name, or that defines a public one."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        if module.__name__ in _LEFT:
            _forward(module)
        for name, value in vars(module).items():
            if _homes.get(name) == module.__name__ and isinstance(value, type):
                value.__module__ = PACKAGE


class _Finder:
    """Finds the modules that need the hook, and loads those whose files are gone."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        holds_old_modules = any(old.startswith(f"{name}.") for old in _LEFT)
        if not (name in _LEFT or name in _homes.values() or holds_old_modules):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:  # a folder with only a stale __pycache__ has no origin
            spec.loader = _ExistingModule(name, spec.origin)
            return spec
        return ModuleSpec(name, self, is_package=holds_old_modules)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__all__"] = _LEFT.get(module.__name__, [])
        _forward(module)


def install(homes: Mapping[str, str]) -> None:
    """Add the hook. `homes` gives the module of each top-level name, relative to the package."""
    _homes.update({name: f"{PACKAGE}.{module}" for name, module in homes.items()})
    sys.meta_path.insert(0, _Finder())
