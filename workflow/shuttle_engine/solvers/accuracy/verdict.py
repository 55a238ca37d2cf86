"""What is asked of a solver of the steady state, and the verdict that it returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from shuttle_engine.errors import ModelWarning, ShuttleWarning, warn
from shuttle_engine.physics.parameters import AUTO, MAX_LEVELS, MAX_POPULATIONS
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.results.base import AnyResult, marked
from shuttle_engine.solvers.results.steady import Steady
from shuttle_engine.solvers.shared.levels import CutoffPair
from shuttle_engine.solvers.table import SOLVERS


@dataclass(frozen=True)
class Request:
    solver: str = AUTO
    tolerance: float = TOLERANCE
    seed: int = 0
    fano: bool = True  # also the cumulants
    conductance: bool = False
    matrix: bool = False  # a density matrix is wanted, so "auto" takes one if it can
    waive: bool = False  # a quantity that converges slowly is listed as unchecked, and not chased
    second_cutoff: bool = True  # judge a given number of levels by solving at another too
    most_levels: int = MAX_LEVELS  # of a density matrix
    most_populations: int = MAX_POPULATIONS  # levels of the rate equation
    memory_share: float = 1  # of the most that a grid may take
    wanted: tuple[str, ...] = ()  # "auto" prefers a solver that gives these quantities
    advise: bool = True  # a doubt may name another solver
    options: Mapping[str, Any] = field(default_factory=dict)  # charge, observables, operators

    @property
    def allowed(self) -> float:
        """The error that the equation itself may have."""
        return max(self.tolerance, TOLERANCE)


@dataclass(frozen=True)
class CheckedState:
    """A steady state, with all that is known of its errors.

    Each diagnostic is a warning, whose class gives its kind. A `ModelWarning` doubts the equation,
    and any other doubts the numerics.
    """

    steady: Steady
    diagnostics: tuple[ShuttleWarning, ...] = ()
    error: float = math.nan  # of the cutoff or the grid, relative
    unchecked: tuple[str, ...] = ()  # the quantities that `error` does not cover
    pair: CutoffPair | None = None  # the two density matrices that were compared
    by_auto: bool = False  # "auto" is asked for the true answer, so any doubt leaves it unconverged

    def with_diagnostic(self, kind: type[ShuttleWarning], text: str) -> Self:
        """The same with one more, unless the text is empty."""
        return replace(self, diagnostics=(*self.diagnostics, kind(text))) if text else self

    @property
    def solver(self) -> str:
        return self.steady.solver

    @property
    def levels(self) -> int:
        return self.steady.model.levels if SOLVERS[self.solver].uses_levels else 0

    @property
    def doubt(self) -> str:
        """Why the solver's equation does not hold, if so."""
        return " ".join(str(each) for each in self.diagnostics if isinstance(each, ModelWarning))

    @property
    def fault(self) -> str:
        """Why the numerics have not converged, if so."""
        return " ".join(
            str(each) for each in self.diagnostics if not isinstance(each, ModelWarning)
        )

    @property
    def result(self) -> Any:
        """The steady state, marked with all of this."""
        unchecked = ", ".join(name for name in self.unchecked if name in self.steady)
        return self.marking(replace(self.steady, unchecked=unchecked))

    def marking(self, result: AnyResult) -> AnyResult:
        return marked(result, self.diagnostics, converged=not (self.by_auto and self.doubt))

    def reported(self) -> Any:
        """The same, after a warning for each diagnostic."""
        self.warn()
        return self.result

    def warn(self) -> None:
        for each in sorted(self.diagnostics, key=lambda each: not isinstance(each, ModelWarning)):
            warn(str(each), type(each))
