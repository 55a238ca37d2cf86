"""A row for each solver of the steady state.

The config and the rules read this module, so it imports neither NumPy nor any solver. A solver's
folder has two modules that are loaded by name:

    solver.py    solve(model, request) -> CheckedState, with the numerics refined and judged
    limits.py    small_parameters(model, steady) -> list[Ratio], with the error that each brings;
                 and, if it can be too slow to try, is_practical(model, steady) -> bool
"""

from typing import NamedTuple

from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.quantities import QUANTITIES, Needs, Source, quantities_from


class Solver(NamedTuple):
    folder: str  # under solvers/
    has: Needs  # the most that a quantity may need of it
    quick: bool = False  # a point takes a fraction of a second, so one job solves many
    uses_levels: bool = False
    field_work_in_control: bool = False  # and `power_field` is then 0
    sequential: bool = True  # it leaves out the level's width
    takes_duffing: bool = False
    has_spectrum: bool = False  # its folder has resonance.py, for the spectrum of x and its peak

    def module(self, name: str) -> str:
        return f"shuttle_engine.solvers.{self.folder}.{name}"

    def gives(self, quantity: str) -> bool:
        return QUANTITIES[quantity].needs.value <= self.has.value


# Among solvers that are equally good, "auto" takes the first.
SOLVERS = {
    "phase_space": Solver("phase_space", Needs.CUMULANTS, quick=True, has_spectrum=True),
    "rates": Solver(
        "rates", Needs.CUMULANTS, quick=True, uses_levels=True, field_work_in_control=True
    ),
    "quantum": Solver("lindblad", Needs.MATRIX, uses_levels=True),
    "broadened": Solver(
        "broadened",
        Needs.EQUATION,
        quick=True,
        field_work_in_control=True,
        sequential=False,
        takes_duffing=True,
        has_spectrum=True,
    ),
    "classical": Solver("sampling", Needs.MEANS),
    "semiclassical": Solver("sampling", Needs.MEANS),
}
SAMPLING = tuple(name for name, solver in SOLVERS.items() if solver.has is Needs.MEANS)
DETERMINISTIC = tuple(name for name in SOLVERS if name not in SAMPLING)
WITH_SPECTRUM = tuple(name for name, solver in SOLVERS.items() if solver.has_spectrum)
CHOICES = (*DETERMINISTIC, AUTO, *SAMPLING)


def solvers_giving(quantity: str) -> list[str]:
    return [name for name, solver in SOLVERS.items() if solver.gives(quantity)]


def quantities_with_errors() -> list[str]:
    """Those that sampling gives with a standard error. Carnot's bounds are not sampled."""
    sampled = filter(SOLVERS["classical"].gives, quantities_from(Source.STEADY_STATE))
    return [name for name in sampled if not name.startswith("carnot")]
