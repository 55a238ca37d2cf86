"""Steady states."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.results.base import Result, as_qobj, frame_of

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj


@dataclass(frozen=True, eq=False, repr=False)
class Steady(Result[float]):
    """The means and fluxes of a steady state, from any solver.

    `unchecked` names the quantities that `converged` does not cover.
    """

    unchecked: str = field(default="", kw_only=True)
    # The events at the source and at the drain in unit time, for the estimates of the errors.
    _events: tuple[float, ...] = field(default=(), kw_only=True)

    @property
    def solver(self) -> str:
        """The name of the solver that found it."""
        raise NotImplementedError

    @property
    def _crossing(self) -> float:
        """The electrons that cross from one lead to the other in unit time, either way."""
        if not self._events:
            return math.nan
        source, drain = self._events
        return max(abs(self.current), source * drain / (source + drain) if source * drain else 0.0)

    def to_frame(self) -> "DataFrame":
        """One row. A mark that fails is a further column, and so is the note then."""
        marks = {name: each for name, each in self._mark_columns().items() if name not in self}
        return self._frame({"gamma": [self.model.gamma], **self.values} | marks)

    def __repr__(self) -> str:
        shown = (f"{name}={self[name]:.4g}" for name in ("x", "charge", "phonons", "current"))
        return self._describe(", ".join(shown) + self._mark_text())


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

    def _mark_text(self) -> str:
        return ""  # released programs print this result, and get the same text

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
        marks = {"converged": self.converged} | self._mark_columns()
        return frame_of({"gamma": [self.model.gamma], **self.values, **marks})

    def _describe(self, details: str) -> str:
        return f"PhaseSpaceState({self.cells} cells, {self.angles} angles: {details})"


@dataclass(frozen=True, eq=False, repr=False)
class BroadenedState(Steady):
    """The mean `potential` and the probability `density`, at the `positions`.

    `distribution` is the probability density of the `energies`, which count from the deepest
    minimum. With several wells, `branches` numbers the family of orbits that each energy is of.
    `grid_error` is the largest relative change of any quantity on coarser grids.
    """

    positions: Array
    potential: Array
    density: Array
    energies: Array
    branches: Array
    distribution: Array
    grid_error: float = math.nan
    note: str = ""
    _evidence: dict[str, float] = field(default_factory=dict)  # for the estimates of the errors

    @property
    def solver(self) -> str:
        return "broadened"

    @property
    def _crossing(self) -> float:
        return self._evidence["exchange"]

    def _describe(self, details: str) -> str:
        return f"BroadenedState({details})"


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
        marks = {"settled": self.settled} | self._mark_columns()
        return frame_of({"gamma": [self.model.gamma], **self.values, **marks})

    def __repr__(self) -> str:
        shown = (f"{q}={self[q]:.4g} ± {self[f'{q}_error']:.1g}" for q in ("phonons", "current"))
        mark = self._mark_text() if self.settled else ", NOT SETTLED"
        return f"ClassicalSteadyState(gamma={self.model.gamma:g}: {', '.join(shown)}{mark})"


@dataclass(frozen=True, eq=False, repr=False)
class Resonance(Result[float]):
    """`frequency`, `linewidth` and `quality`. If the grid did not converge, `note` says why.

    `spectrum` is that of x around the line, symmetrised, at the angular frequencies `omegas`.
    """

    note: str = ""
    solver: str = "phase_space"
    omegas: Array | None = None
    spectrum: Array | None = None

    def to_frame(self) -> "DataFrame":
        """One row."""
        return frame_of({name: [self[name]] for name in self} | self._mark_columns())

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={self[name]:.7g}" for name in self)
        return f"Resonance({shown}{self._mark_text()})"
