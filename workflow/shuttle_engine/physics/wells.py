"""The wells: the potential, its level spacing and its eigenstates.

To add one, subclass `Well` and list it in `WELLS`. Its levels must be evenly spaced. The solvers
that work with eigenstates then take it, and those that move a particle refuse it. The Snakefile
reads this module, so NumPy is imported only where a matrix is built.
"""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from shuttle_engine.errors import ShuttleError

if TYPE_CHECKING:
    from shuttle_engine.arrays import Array


class Well(ABC):
    """A potential with evenly spaced levels, which a hard wall may cut off at x = `wall`."""

    name: str
    spacing: float  # s, in ħω
    ground_p_squared: float  # ⟨p²⟩ of the ground state, which is also its energy
    wall: float = -math.inf
    cutoff_exponent: float  # errors fall as levels to minus this power, or faster

    @property
    def cycle(self) -> float:
        return 2 * math.pi / self.spacing

    @property
    def has_wall(self) -> bool:
        return math.isfinite(self.wall)

    @property
    def is_parabola(self) -> bool:
        """Whether it is known to be x²/2, whole or cut at 0. A subclass may have any shape."""
        return type(self) in (Harmonic, HalfHarmonic)

    def require_parabola(self, solver: str) -> None:
        """For a solver that has the force -x built in."""
        if not self.is_parabola:
            raise ShuttleError(
                f"well is {self.name}, but {solver} knows only the wells {Harmonic.name} and "
                f'{HalfHarmonic.name}. The solvers "quantum" and "rates" take any well.'
            )

    def energy(self, level: float) -> float:
        """The energy of a level, above the bottom of the well."""
        return self.spacing * level + self.ground_p_squared

    def potential(self, x: "Array") -> "Array":
        return x**2 / 2

    def span(self, levels: int) -> tuple[float, float]:
        """The turning points of the first level left out, which bound the cut x."""
        reach = math.sqrt(2 * self.energy(levels))
        return max(self.wall, -reach), reach

    @abstractmethod
    def matrices(self, levels: int) -> tuple["Array", "Array", "Array"]:
        """The exact elements of x, p and p² between the lowest levels."""

    @abstractmethod
    def wavefunctions(self, levels: int, x: "Array") -> "Array":
        """ψ_m(x), shape (levels, len(x))."""


def _hermite_functions(count: int, x: "Array") -> "Array":
    import numpy as np

    # exp(-x²/2) underflows where the 512th level still lives, so half of it is applied last.
    half_gaussian = np.exp(-(x**2) / 4)
    previous, current = np.zeros_like(x), np.pi**-0.25 * half_gaussian
    result = np.empty((count, len(x)))
    for n in range(1, count + 1):
        result[n - 1] = current * half_gaussian
        previous, current = current, np.sqrt(2 / n) * x * current - np.sqrt(1 - 1 / n) * previous
    return result


class HalfHarmonic(Well):
    """The paper's well. Its states are the odd ones of the full well, times √2."""

    name = "half_harmonic"
    spacing = 2.0
    ground_p_squared = 1.5
    wall = 0.0
    cutoff_exponent = 1.5  # the wall makes x dense

    def matrices(self, levels: int) -> tuple["Array", "Array", "Array"]:
        """X_mn = s_m s_n / (2(1 - 4(m-n)²)),  P_mn = 2i(m-n) X_mn,  p² = 4N + 3 - x².

        s_m = ψ_m'(0) = (-1)^m 2 π^(-1/4) √((2m+1)!) / (2^m m!).
        """
        import numpy as np

        m = np.arange(levels)
        gap = m[:, None] - m
        factorials = np.array([math.lgamma(2 * k + 2) / 2 - math.lgamma(k + 1) for k in m])
        slopes = (-1.0) ** m * 2 * np.pi**-0.25 * np.exp(factorials - m * np.log(2))
        x = np.outer(slopes, slopes) / (2 * (1 - 4 * gap**2))
        # P @ P converges as levels^(-1/2); the exact p² is tridiagonal.
        beside = np.sqrt((2 * m[:-1] + 2) * (2 * m[:-1] + 3)) / 2
        return x, 2j * gap * x, np.diag(2 * m + 1.5) - np.diag(beside, 1) - np.diag(beside, -1)

    def wavefunctions(self, levels: int, x: "Array") -> "Array":
        return math.sqrt(2) * _hermite_functions(2 * levels, x.clip(self.wall))[1::2]


class Harmonic(Well):
    """The full well of the voltage-driven shuttle."""

    name = "harmonic"
    spacing = 1.0
    ground_p_squared = 0.5
    cutoff_exponent = 4.0  # errors fall exponentially, so any power overestimates them

    def matrices(self, levels: int) -> tuple["Array", "Array", "Array"]:
        """x = (a + a†)/√2 and p = i(a† - a)/√2. p² is squared first, and cut afterwards."""
        import numpy as np

        a = np.diag(np.sqrt(np.arange(1.0, levels + 1)), 1)
        x, p = (a + a.T) / math.sqrt(2), (a.T - a) / math.sqrt(2)
        return x[:-1, :-1].copy(), 1j * p[:-1, :-1], (p.T @ p)[:-1, :-1].copy()

    def wavefunctions(self, levels: int, x: "Array") -> "Array":
        return _hermite_functions(levels, x)


WELLS: dict[str, Well] = {well.name: well for well in (HalfHarmonic(), Harmonic())}
PAPER_WELL = HalfHarmonic.name


def well_named(name: Any) -> Well:
    if not isinstance(name, str) or name not in WELLS:
        raise ShuttleError(f"well is {name!r}, which is unknown; choose from {', '.join(WELLS)}.")
    return WELLS[name]


def well_of(parameters: dict[str, Any]) -> Well:
    """The well of a table's or a job's `parameters`. Those that name none have the paper's."""
    return well_named(parameters.get("model", {}).get("well", PAPER_WELL))
