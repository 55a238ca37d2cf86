"""The one interface of the steady solvers, and the choice among them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO, MAX_LEVELS
from shuttle_engine.solvers.accuracy.approximations import Ratio
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE, cutoff_error, unchecked
from shuttle_engine.solvers.accuracy.validity import model_doubt, model_error, own_ratios
from shuttle_engine.solvers.lindblad.cutoff import Rung, checked
from shuttle_engine.solvers.lindblad.time_step import classical_steps
from shuttle_engine.solvers.phase_space.refinement import phase_space_state
from shuttle_engine.solvers.rates.cutoff import enough_populations
from shuttle_engine.solvers.results.steady import Steady
from shuttle_engine.solvers.sampling.averaging import time_averages

AFFORDABLE = 128  # levels of a density matrix; a solve with its cumulants then takes seconds
NEGLIGIBLE = 3e-4  # among solvers whose equations are this good, the quicker one goes first
RIVALS = {"phase_space": "rates", "rates": "phase_space"}
AS_GOOD = 2.5  # a rival whose error is within this factor may be taken at the next point of a sweep
MOST_TO_COMPARE = 100  # phonons
COMPARED = (
    *("x", "charge", "phonons", "current", "fano", "conductance", "entropy_production"),
    *("heat_hot", "heat_cold", "heat_source", "heat_drain", "power_load"),
)


@dataclass(frozen=True)
class Request:
    """With `waive`, a quantity that converges slowly is listed as unchecked, and not chased."""

    tolerance: float = TOLERANCE
    seed: int = 0
    fano: bool = True
    conductance: bool = False
    matrix: bool = False  # a density matrix is wanted, so "auto" takes one if it can
    waive: bool = False
    most_levels: int = MAX_LEVELS


@dataclass(frozen=True)
class Answer:
    """A steady state, with all that is known of its errors.

    `error` is that of the cutoff or the grid, and `fault` says why it has not converged, if so.
    `doubt` says why the solver's equation does not hold, if so. `unchecked` names the quantities
    that `error` does not cover.
    """

    steady: Steady
    fault: str
    error: float = math.nan
    levels: int = 0
    unchecked: tuple[str, ...] = ()
    doubt: str = ""
    rung: Rung | None = None  # for what needs a density matrix, such as trajectories

    @property
    def solver(self) -> str:
        return self.steady.solver

    @property
    def note(self) -> str:
        return f"{self.doubt} {self.fault}".strip()

    @property
    def ratios(self) -> list[Ratio]:
        """The small parameters of the solver's own equation."""
        return own_ratios(self.steady.model, self.solver, self.steady)

    @property
    def model_error(self) -> float:
        return max(ratio.error for ratio in self.ratios)


def _quantum(model: Model, request: Request) -> Answer:
    options = {"fano": request.fano, "slope": request.conductance}
    rung = checked(model, request.waive, request.most_levels, **options)
    left_out, levels = unchecked(model) + rung.waived, rung.steady.model.levels
    return Answer(rung.steady, rung.advice(), rung.truncation_error(), levels, left_out, rung=rung)


def _phase_space(model: Model, request: Request) -> Answer:
    steady = phase_space_state(model, request.tolerance, request.fano, request.conductance)
    return Answer(steady, steady.note, steady.grid_error)


def _rates(model: Model, request: Request) -> Answer:
    steady, errors, waived, fault = enough_populations(
        model, request.tolerance, request.fano, request.conductance
    )
    left_out = tuple(name for name in unchecked(model) + waived if name in steady)
    return Answer(steady, fault, max(errors.values()), steady.model.levels, left_out)


def _sampling(quantum_noise: bool) -> Callable[[Model, Request], Answer]:
    def sample(model: Model, request: Request) -> Answer:
        steps = classical_steps(model, request.tolerance)
        steady = time_averages(
            model, quantum_noise, request.tolerance, request.seed, steps_per_cycle=steps
        )
        return Answer(steady, steady.note)

    return sample


SOLVERS = {
    "quantum": _quantum,
    "phase_space": _phase_space,
    "rates": _rates,
    "classical": _sampling(quantum_noise=False),
    "semiclassical": _sampling(quantum_noise=True),
}


def _solved(model: Model, solver: str, request: Request) -> Answer:
    found = SOLVERS[solver](model, request)
    allowed = max(request.tolerance, TOLERANCE)
    return replace(found, doubt=model_doubt(model, solver, found.steady, allowed))


def _candidates(model: Model) -> dict[str, float]:
    """The solvers that may be tried, in order, each with the error expected of its equation."""
    order = ("phase_space", "rates", "quantum")
    if not model.detailed_balance:  # the Lindblad equation is then the model itself
        order = ("quantum", "phase_space", "rates")
    errors = {solver: model_error(model, solver) for solver in order}
    return dict(sorted(errors.items(), key=lambda pair: max(pair[1], NEGLIGIBLE)))


def _cross_checked(found: Answer, model: Model, request: Request, allowed: float) -> Answer:
    """Near the border of two solvers, solve with both: a small net flux magnifies their errors."""
    rival, own = RIVALS.get(found.solver), found.model_error
    if not rival or own < NEGLIGIBLE or model_error(model, rival, found.steady) > AS_GOOD * own:
        return found
    if model.shape.has_wall or found.steady.phonons > MOST_TO_COMPARE:
        return found  # the rate equation would take many seconds
    try:
        other = _solved(model, rival, request)
    except ShuttleError:
        return found
    values = found.steady.values
    shared = (name for name in COMPARED if 0 < abs(values.get(name, 0)) < math.inf)
    gaps = ((cutoff_error(model, q, values, other.steady[q]), q) for q in shared)
    gap, name = max(gaps, default=(0, ""))
    if other.fault or gap <= 2 * allowed:
        return found
    return replace(
        found,
        doubt=f"The solvers {found.solver} and {rival} are about equally good here, but differ "
        f"by over {min(gap, 1):.0%} in {name}: neither of their limits is quite reached.",
    )


def _best(model: Model, request: Request) -> Answer:
    """The first solver that holds and converges. Failing that, the one that comes nearest."""
    model.require_steady_state(leads_damp=True)
    model, request = replace(model, levels=AUTO), replace(request, most_levels=AFFORDABLE)
    allowed, failures = max(request.tolerance, TOLERANCE), []
    best, shortfall = None, math.inf
    candidates = _candidates(model)
    if request.matrix:
        with suppress(ShuttleError):
            return _solved(model, "quantum", request)
        del candidates["quantum"]
    for solver, expected in candidates.items():
        # The error of the phase-space solver is known only once it has found the phonons.
        if best and expected >= shortfall and solver != "phase_space":
            continue
        try:
            found = _solved(model, solver, request)
        except ShuttleError as error:
            failures.append(f"{solver}: {error}")
            continue
        if not found.fault and found.error > request.tolerance:  # `quantum` aims at 1% alone
            found = replace(found, fault=f"The cutoff leaves an error of {found.error:.1g}.")
        numerical = found.error if found.error > request.tolerance else 0.1 * bool(found.fault)
        error_of_both = max(found.model_error, numerical)
        if error_of_both <= allowed and not found.fault:
            return found if found.doubt else _cross_checked(found, model, request, allowed)
        if error_of_both < shortfall or not best:
            best, shortfall = found, error_of_both
    if best is None:
        raise ShuttleError(f"No solver finds this steady state. {' '.join(failures)}")
    return best


def answer(model: Model, solver: str, request: Request | None = None) -> Answer:
    """`solver` is one of SOLVERS, or "auto", which also chooses the levels."""
    request = request or Request()
    return _best(model, request) if solver == AUTO else _solved(model, solver, request)
