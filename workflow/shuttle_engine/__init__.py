"""The autonomous quantum heat engine of an electron shuttle (arXiv:1809.04251).

>>> from shuttle_engine import Model, steady_state
>>> round(steady_state(Model(gamma=2, levels=20)).phonons, 3)
2.591
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shuttle_engine.errors import ShuttleError
    from shuttle_engine.physics.model import Model
    from shuttle_engine.solvers.master_equation import evolve
    from shuttle_engine.solvers.results import Evolution, SteadyState, Trajectories
    from shuttle_engine.solvers.steady_state import current_noise, steady_state
    from shuttle_engine.solvers.trajectories import trajectories

__version__ = "0.1.0"
__all__ = [
    "Evolution",
    "Model",
    "ShuttleError",
    "SteadyState",
    "Trajectories",
    "current_noise",
    "evolve",
    "steady_state",
    "trajectories",
]

# Loaded on first use, so that the Snakefile and the figures do not pay for NumPy or Numba.
_HOMES = {
    "Evolution": "solvers.results",
    "Model": "physics.model",
    "ShuttleError": "errors",
    "SteadyState": "solvers.results",
    "Trajectories": "solvers.results",
    "current_noise": "solvers.steady_state",
    "evolve": "solvers.master_equation",
    "steady_state": "solvers.steady_state",
    "trajectories": "solvers.trajectories",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
