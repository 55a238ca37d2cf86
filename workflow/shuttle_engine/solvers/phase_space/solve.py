"""The means, fluxes and cumulants of the steady density, on a given grid."""

from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics import thermodynamics
from shuttle_engine.physics.jumps import electron_entropy, electron_heat
from shuttle_engine.physics.langevin import bath_fluxes, momentum_share, second_moments
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import affinity
from shuttle_engine.solvers.phase_space.envelope import Envelope
from shuttle_engine.solvers.phase_space.equations import Equations, Stationary
from shuttle_engine.solvers.phase_space.grid import Grid
from shuttle_engine.solvers.shared.cumulants import count_cumulants, net

CHARGE_BEFORE = [0, 1, 0, 1]  # of each channel
CONDITION = 100  # how many times the rounding of one sum a solve leaves


class Solution(NamedTuple):
    """`both_ways` has, for each net flow, the size of the flows whose difference it is.

    `spill` is the largest share of the probability or of the tunnelling in a cell at the edge.
    """

    values: dict[str, float]
    both_ways: dict[str, float]
    spill: float
    grid: Grid
    densities: Array
    events: tuple[float, ...] = ()  # at the source and at the drain


class LeadCount:
    """Electrons on their way from the source to the drain, counted at one of the two."""

    def __init__(self, equations: Equations, side: int) -> None:
        self.grid, self.rates = equations.grid, equations.rates[2 * side : 2 * side + 2]
        self.signs = (1 - 2 * side) * np.array([1, -1])[:, None, None]

    def __call__(self, order: int, densities: Array) -> Array:
        return (self.signs**order * self.rates * densities)[::-1]

    def trace(self, order: int, densities: Array) -> float:
        return float(self.grid.integral(self(order, densities)).sum())


def _load_noise(state: Stationary) -> float:
    """The second cumulant of the stored energy, which is w/s of the heat that the load takes."""
    model, grid, densities = state.equations.model, state.equations.grid, state.densities
    share, temperature = momentum_share(model), model.spacing * (model.n_load + 0.5)
    felt = share * grid.p**2 + (1 - share) * grid.x**2
    power, noise = model.kappa_load * (felt - temperature), 2 * model.kappa_load * temperature
    mean = grid.integral(power * densities).sum()
    # A kick from the load's noise is heat, and also moves the state. The terms in s², here and
    # below, are there because the ratchet takes whole phonons.
    along_x, along_p = (
        noise * place * densities + model.kappa_load * model.spacing**2 / 4 * slope
        for place, slope in zip((grid.x, grid.p), grid.gradient(state.coefficients), strict=True)
    )
    kicks = grid.tested_flow((1 - share) * along_x, share * along_p)
    response = state.response(grid.tested((mean - power) * densities) + kicks)
    direct = noise * grid.integral(felt * densities).sum() - model.kappa_load * model.spacing**2 / 2
    return (model.lift / model.spacing) ** 2 * (direct + 2 * grid.integral(power * response).sum())


def _means(state: Stationary) -> dict[str, Any]:
    grid, densities = state.equations.grid, state.densities
    found = {"charge": grid.integral(densities[1])}
    moments = {"x": grid.x, "p": grid.p, "p_squared": grid.p**2}
    for name, moment in (moments | {"energy": (grid.x**2 + grid.p**2) / 2}).items():
        empty, full = grid.integral(moment * densities)
        found |= {name: empty + full, f"charged_{name}": full}
    return found


def _both_ways(
    model: Model, values: dict[str, float], kicks: float, events: float
) -> dict[str, float]:
    """For each net flow, the size of the flows in the two directions. See `natural_size`."""
    energy = values["power_viscous"] / model.kappa if model.kappa else 0.0
    energy = abs(energy) + model.spacing * (values["phonons"] * (not model.kappa) + 0.5)
    hot = values["charge"] * (model.gamma / 2 + model.kappa_hot * energy)
    cold, electrons = (
        model.damping * energy,
        events * max(model.lead_temperatures.values(), default=0),
    )
    exchange = hot + cold + kicks or electrons / 10
    coldness = min(affinity(model.n_bar), 50) / model.spacing
    return {
        "position": energy**0.5,
        "p": 100 * energy**0.5,
        "phonons": 1,
        "current": events / 1000,
        "heat_hot": hot,
        "heat_cold": cold,
        "control": kicks,
        "flux": exchange,
        "power_load": model.kappa_load * energy,
        "power_viscous": model.kappa * energy,
        "lead_heat": hot + cold + kicks + electrons / 10,
        "entropy_production": (hot + cold + kicks) * coldness + events / 10,
    }


def solve_on_grid(model: Model, envelope: Envelope, grid: Grid, fano: bool = True) -> Solution:
    state = Stationary(equations := Equations(model, envelope, grid))
    densities, means = state.densities, _means(state)

    def by_lead(channels: Array) -> Array:
        return grid.integral(channels * densities[CHARGE_BEFORE]).reshape(2, 2).sum(axis=1)

    # Over long times both leads count the same. Take the one where less cancels: fewer electrons
    # turn back there, and its rates do not magnify the rounding of the commoner charge.
    rounded = densities + np.eye(2)[envelope.charges.argmax(), :, None, None] * densities.sum(
        axis=0
    )
    leads = LeadCount(equations, 1), LeadCount(equations, 0)
    lead = min(leads, key=lambda count: abs(count.trace(2, rounded)))
    events, kicks, drag = abs(lead.trace(2, densities)), equations.kicks, equations.drag
    at_leads = tuple(by_lead(equations.rates).tolist())
    control = by_lead(kicks / 2 - drag * grid.p**2)
    values = {name: means[name] for name in ("x", "p", "charge")} | bath_fluxes(model, means)
    values["current"] = net(lead.trace(1, densities), CONDITION * events)
    values |= {"control": control.sum(), "power_field": model.field * means["charged_p"]}
    values = thermodynamics.completed(
        model,
        values,
        second_moments(model, means),
        lambda: by_lead(equations.rates * electron_heat(model, grid.x)) + control,
    )
    both_ways = _both_ways(model, values, abs(by_lead(kicks / 2).sum()), events)

    def in_leads() -> float:
        return by_lead(electron_entropy(model, equations.x)).sum()

    entropy = thermodynamics.entropy_production(
        model, values, sum(at_leads), None if model.detailed_balance else in_leads
    )
    if entropy < 0:  # within a hair of equilibrium, the heats' rounding may outweigh it
        entropy = net(entropy, CONDITION * both_ways["entropy_production"])
    values["entropy_production"] = entropy
    if fano:
        current = count_cumulants(lead, densities, lambda f: state.response(grid.tested(f)), 3)
        noise = _load_noise(state) if model.kappa_load and model.lift else 0.0
        values |= thermodynamics.fluctuations(values, current[1:], noise)
        values["current_noise"] = current[1]
        both_ways["third_cumulant"] = 10 * abs(current[1])
    values = {name: float(value) + 0.0 for name, value in values.items()}
    spill = state.spill(lead(2, densities).sum(axis=0))
    return Solution(values, both_ways, spill, grid, densities, at_leads)
