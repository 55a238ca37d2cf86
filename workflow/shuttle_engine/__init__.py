"""Solvers for electron shuttles, and an audit of the quantum heat engine of arXiv:1809.04251.

>>> from shuttle_engine import Model, steady_state
>>> round(steady_state(Model(gamma=2, levels=20)).phonons, 3)
2.591
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shuttle_engine import moved
from shuttle_engine.version import __version__ as __version__

if TYPE_CHECKING:
    from shuttle_engine.analysis.phase_space import wigner_function
    from shuttle_engine.devices.device import Device
    from shuttle_engine.errors import CutoffWarning, ModelWarning, ShuttleError, ShuttleWarning
    from shuttle_engine.figures.results import plot_result
    from shuttle_engine.physics.model import Model
    from shuttle_engine.records.detector import Detector
    from shuttle_engine.records.fit.fit_rates import fit_rates
    from shuttle_engine.records.fit.fit_record import fit_record
    from shuttle_engine.records.reading.read_jumps import read_jumps
    from shuttle_engine.records.reading.read_trace import read_trace
    from shuttle_engine.records.replay import replay
    from shuttle_engine.records.results import Fit, Replay
    from shuttle_engine.records.simulate_trace import simulate_trace
    from shuttle_engine.solvers.classical_steady_state import classical_steady_state
    from shuttle_engine.solvers.classical_trajectories import classical_trajectories
    from shuttle_engine.solvers.correlation import correlation
    from shuttle_engine.solvers.current_noise import current_noise
    from shuttle_engine.solvers.evolve import evolve
    from shuttle_engine.solvers.liouvillian_eigenvalues import liouvillian_eigenvalues
    from shuttle_engine.solvers.noise_spectrum import noise_spectrum
    from shuttle_engine.solvers.resonance import resonance
    from shuttle_engine.solvers.results.series import ClassicalTrajectories, Evolution, Trajectories
    from shuttle_engine.solvers.results.steady import (
        BroadenedState,
        ClassicalSteadyState,
        PhaseSpaceState,
        RateState,
        Resonance,
        SteadyState,
    )
    from shuttle_engine.solvers.steady_state import steady_state
    from shuttle_engine.solvers.trajectories import trajectories
    from shuttle_engine.solvers.waiting_times import waiting_times
    from shuttle_engine.storage.results import load_result, save_result
    from shuttle_engine.sweeps.backbone import backbone
    from shuttle_engine.sweeps.response import response
    from shuttle_engine.sweeps.sweep import sweep

__all__ = [
    "BroadenedState",
    "ClassicalSteadyState",
    "ClassicalTrajectories",
    "CutoffWarning",
    "Detector",
    "Device",
    "Evolution",
    "Fit",
    "Model",
    "ModelWarning",
    "PhaseSpaceState",
    "RateState",
    "Replay",
    "Resonance",
    "ShuttleError",
    "ShuttleWarning",
    "SteadyState",
    "Trajectories",
    "backbone",
    "classical_steady_state",
    "classical_trajectories",
    "correlation",
    "current_noise",
    "evolve",
    "fit_rates",
    "fit_record",
    "liouvillian_eigenvalues",
    "load_result",
    "noise_spectrum",
    "plot_result",
    "read_jumps",
    "read_trace",
    "replay",
    "resonance",
    "response",
    "save_result",
    "simulate_trace",
    "steady_state",
    "sweep",
    "trajectories",
    "waiting_times",
    "wigner_function",
]

# Loaded on first use, so that the Snakefile and the figures do not pay for NumPy or Numba.
_MODULES = {
    "analysis.phase_space": "wigner_function",
    "devices.device": "Device",
    "errors": "CutoffWarning ModelWarning ShuttleError ShuttleWarning",
    "figures.results": "plot_result",
    "physics.model": "Model",
    "records.detector": "Detector",
    "records.fit.fit_rates": "fit_rates",
    "records.fit.fit_record": "fit_record",
    "records.reading.read_jumps": "read_jumps",
    "records.reading.read_trace": "read_trace",
    "records.replay": "replay",
    "records.results": "Fit Replay",
    "records.simulate_trace": "simulate_trace",
    "solvers.classical_steady_state": "classical_steady_state",
    "solvers.classical_trajectories": "classical_trajectories",
    "solvers.current_noise": "current_noise",
    "solvers.evolve": "evolve",
    "solvers.resonance": "resonance",
    "solvers.results.series": "ClassicalTrajectories Evolution Trajectories",
    "solvers.results.steady": "BroadenedState ClassicalSteadyState PhaseSpaceState "
    "RateState Resonance SteadyState",
    "solvers.steady_state": "steady_state",
    "solvers.trajectories": "trajectories",
    "solvers.correlation": "correlation",
    "solvers.liouvillian_eigenvalues": "liouvillian_eigenvalues",
    "solvers.noise_spectrum": "noise_spectrum",
    "solvers.waiting_times": "waiting_times",
    "storage.results": "load_result save_result",
    "sweeps.backbone": "backbone",
    "sweeps.response": "response",
    "sweeps.sweep": "sweep",
    # No user builds these, but pickles name them.
    "devices.si": "InSI",
    "physics.temperatures": "Leads",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
moved.install(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
