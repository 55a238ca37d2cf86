"""Steady states."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuttle_engine.arrays import Array
from shuttle_engine.quantities import UNITS
from shuttle_engine.solvers.results.base import Result, as_qobj, frame_of
from shuttle_engine.units import NUMBER

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj


@dataclass(frozen=True, eq=False, repr=False)
class Steady(Result[float]):
    """The means and fluxes of a steady state, from any solver."""

    @property
    def solver(self) -> str:
        """The name of the solver that found it."""
        raise NotImplementedError

    @property
    def converged(self) -> bool:
        """Whether the solver found no fault with its numerics. If it did, `note` says what."""
        return not self.note

    def to_frame(self) -> "DataFrame":
        """One row."""
        return self._frame({"gamma": [self.model.gamma], **self.values})

    def __repr__(self) -> str:
        shown = ("x", "charge", "phonons", "current")
        return self._describe(", ".join(f"{name}={self[name]:.4g}" for name in shown))


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Steady):
    """`state` holds the uncharged and the charged block, shape (2, levels, levels)."""

    state: Array
    residual: float
    iterations: int
    note: str = ""

    @property
    def solver(self) -> str:
        return "quantum"

    def to_qutip(self) -> "Qobj":
        """The density matrix on charge ⊗ oscillator."""
        return as_qobj(self.state)


@dataclass(frozen=True, eq=False, repr=False)
class RateState(Steady):
    """`populations` are those of each charge's own eigenstates, shape (2, levels).

    `escape_rate` is that of a typical state, summed over the two charges: the rate equation needs
    it far below the level spacing. `top_arrivals` is the share of the tunnelling that ends in the
    top tenth of the levels. `connected` is false if some states never reach the likeliest one.
    """

    populations: Array
    escape_rate: float
    top_arrivals: float
    connected: bool = True
    note: str = ""

    @property
    def solver(self) -> str:
        return "rates"


@dataclass(frozen=True, eq=False, repr=False)
class PhaseSpaceState(Steady):
    """`density` is that of each charge on a polar grid, shape (2, radii, theta).

    Its points are x = `centre` + r cos θ and p = -r sin θ.
    The grid has `cells` in the radius and `angles` around it. `grid_error` is the largest relative
    change of any quantity on a coarser one. If the grid did not converge, `note` says why.
    """

    density: Array
    centre: float
    radii: Array
    theta: Array
    cells: int
    angles: int
    grid_error: float = math.nan
    note: str = ""

    @property
    def solver(self) -> str:
        return "phase_space"

    def to_frame(self) -> "DataFrame":
        """One row."""
        return frame_of({"gamma": [self.model.gamma], **self.values, "converged": self.converged})

    def _describe(self, details: str) -> str:
        mark = "" if self.converged else ", NOT CONVERGED"
        return f"PhaseSpaceState({self.cells} cells, {self.angles} angles: {details}{mark})"


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalSteadyState(Steady):
    """Each quantity NAME has its standard error in NAME_error.

    If `settled` is false the errors cannot be trusted, or miss the tolerance, and `note` says why.
    `cycles` were simulated in all, and had `switches` between the states of a bistable motor.
    """

    settled: bool
    note: str
    cycles: float
    switches: int
    seed: int
    quantum_noise: bool

    @property
    def solver(self) -> str:
        return "semiclassical" if self.quantum_noise else "classical"

    def to_frame(self) -> "DataFrame":
        """One row."""
        return frame_of({"gamma": [self.model.gamma], **self.values, "settled": self.settled})

    def __repr__(self) -> str:
        shown = (f"{q}={self[q]:.4g} ± {self[f'{q}_error']:.1g}" for q in ("phonons", "current"))
        mark = "" if self.settled else ", NOT SETTLED"
        return f"ClassicalSteadyState(gamma={self.model.gamma:g}: {', '.join(shown)}{mark})"


@dataclass(frozen=True, eq=False, repr=False)
class Resonance(Result[float]):
    """`frequency`, `linewidth` and `quality`. If the grid did not converge, `note` says why."""

    note: str = ""

    def to_frame(self) -> "DataFrame":
        """One row."""
        units = {"frequency": UNITS["resonance_frequency"], "quality": NUMBER}
        return frame_of(
            {name: [self[name]] for name in self}, linewidth=units["frequency"], **units
        )

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={self[name]:.7g}" for name in self)
        return f"Resonance({shown}{', NOT CONVERGED' if self.note else ''})"
