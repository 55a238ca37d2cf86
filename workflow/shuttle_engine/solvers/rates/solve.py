"""The steady state of the rate equation and its cumulants, at a given number of levels."""

from collections.abc import Iterable

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics import thermodynamics
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import SIDES
from shuttle_engine.physics.transitions import Transitions
from shuttle_engine.solvers.rates.elimination import Elimination
from shuttle_engine.solvers.rates.equation import RateEquation
from shuttle_engine.solvers.results.steady import RateState
from shuttle_engine.solvers.shared.cumulants import count_cumulants, net
from shuttle_engine.solvers.shared.progress import solving

LIKELY = 1e-3  # the cumulants keep their digits if the pinned state has this share of the likeliest
FEWEST_PHONONS = 1e-200  # well above the leak that keeps the elimination finite
BEYOND_FLOATS = (
    "The rate equation has no steady state that floating point can hold: its rates span more than "
    "250 decades. Raise the leads' temperatures, or lower eta or the field."
)


class Tally:
    """Transitions that each add an amount to a total, such as ±1 electron or their energy."""

    def __init__(
        self, equation: RateEquation, counted: Iterable[tuple[Array | float, Transitions]]
    ) -> None:
        self.equation, self.counted = equation, [*counted]

    def __call__(self, order: int, populations: Array) -> Array:
        arrivals = self.equation.arrivals
        return sum(
            (arrivals(each, populations, amount**order) for amount, each in self.counted),
            0 * populations,
        )

    def _flows(self, order: int, populations: Array) -> Iterable[Array]:
        for amount, (before, _, rates) in self.counted:
            yield amount**order * rates.weights * populations[before]

    def trace(self, order: int, populations: Array) -> float:
        return float(sum(flow.sum() for flow in self._flows(order, populations)))

    def mean(self, populations: Array) -> float:
        totals = [(flow.sum(), abs(flow).sum()) for flow in self._flows(1, populations)]
        return net(*np.sum(totals, axis=0)) if totals else 0.0


def stationary(equation: RateEquation) -> tuple[Array, Elimination]:
    """The steady populations, and the factors that gave them."""
    escape = equation.escape(equation.channels)[:, 0]
    pinned = int(escape[0] > escape[1]), 0
    for _ in range(3):
        with np.errstate(over="ignore", invalid="ignore"):
            factors = Elimination(equation, pinned)
            populations = factors.populations()
        if populations[pinned] >= LIKELY * populations.max():
            return populations, factors
        pinned = divmod(int(np.nan_to_num(populations, nan=np.inf).argmax()), equation.levels)
    raise ShuttleError(BEYOND_FLOATS)


def _heats(equation: RateEquation, transitions: Iterable[Transitions], sign: float = 1) -> Tally:
    return Tally(equation, [(sign * equation.gains(each), each) for each in transitions])


def _lead_heat(equation: RateEquation, side: int, populations: Array) -> float:
    """What a lead's electrons give, less its chemical potential for each."""
    assert equation.model.leads
    on, off = equation.channels[2 * side : 2 * side + 2]
    height = equation.model.leads.height(SIDES[side])
    counted = [(equation.gains(on) + height, on), (equation.gains(off) - height, off)]
    return Tally(equation, counted).mean(populations)


def _fluxes(equation: RateEquation, populations: Array, current: float) -> dict[str, float]:
    model, baths = equation.model, equation.baths
    hot, cold, load = (
        _heats(equation, baths[name]).mean(populations) for name in ("hot", "cold", "load")
    )
    share = model.lift / model.spacing
    return {
        "current": current,
        "heat_hot": hot,
        "heat_cold": 0.0 - cold - (1 - share) * load,
        "control": _heats(equation, equation.channels).mean(populations),
        "power_field": 0.0,
        "power_load": 0.0 - share * load,
    }


def _evidence(equation: RateEquation, populations: Array) -> tuple[float, float]:
    """How fast the tunnelling is, and what share of it ends in the top levels.

    The first is the escape rate of a typical state that is left, summed over the two charges.
    """
    escape = equation.escape(equation.channels)
    flows = escape * populations
    typical = ((escape * flows).sum(axis=1) / flows.sum(axis=1).clip(1e-300)).sum()
    arrivals = sum(equation.arrivals(each, populations) for each in equation.channels)
    top = np.vdot(arrivals, equation.observables["top_population"]) / max(flows.sum(), 1e-300)
    return float(typical), float(top)


def solve_rates(model: Model, fano: bool = True, equation: RateEquation | None = None) -> RateState:
    model.require_steady_state(leads_damp=True)
    with solving("rate equation"):
        equation = equation or RateEquation(model)
        populations, factors = stationary(equation)
        source_on, source_off, drain_on, drain_off = equation.channels
        # Over long times both leads count the same. Where fewer electrons turn back, less cancels.
        source = Tally(equation, [(1.0, source_on), (-1.0, source_off)])
        drain = Tally(equation, [(-1.0, drain_on), (1.0, drain_off)])
        events = source.trace(2, populations), drain.trace(2, populations)
        lead = source if events[0] < events[1] else drain
        values = {k: float(np.vdot(v, populations)) for k, v in equation.observables.items()}
        values |= _fluxes(equation, populations, lead.mean(populations))
        squares = [np.vdot(equation.means[q], populations) for q in ("x_squared", "p_squared")]
        values = thermodynamics.completed(
            model,
            values,
            thermodynamics.Moments(float(squares[0]), squares[1], FEWEST_PHONONS),
            lambda: [_lead_heat(equation, side, populations) for side in (0, 1)],
        )
        entropy = thermodynamics.entropy_production(model, values, sum(events))
        if entropy < 0:  # within a hair of equilibrium, the heats' rounding may outweigh it
            activity = float(np.vdot(equation.escape(equation.transitions), populations))
            entropy = net(entropy, 100 * activity)
        values["entropy_production"] = entropy

        def solve(target: Array) -> Array:
            found = factors.solve(-target)
            return found - found.sum() * populations

        if fano:
            stored = _heats(equation, equation.baths["load"], -model.lift / model.spacing)
            current = count_cumulants(lead, populations, solve, 3)[1:]
            noise = count_cumulants(stored, populations, solve, 2)[1]
            values |= thermodynamics.fluctuations(values, current, noise)
        evidence = _evidence(equation, populations)
        connected = factors.is_connected()
        return RateState(model, values, populations, *evidence, connected, _events=events)
