"""The means, the fluxes and the current's noise, from the distribution of the energy."""

import math
from typing import NamedTuple

import numpy as np

from shuttle_engine.physics import thermodynamics
from shuttle_engine.physics.broadening import Contacts
from shuttle_engine.physics.langevin import bath_fluxes
from shuttle_engine.solvers.broadened.diffusion import Distribution, with_baths
from shuttle_engine.solvers.shared.cumulants import net

CONDITION = 1e3  # how many times the rounding of one sum the quadratures leave
FEWEST_PHONONS = 1e-6  # that the grids can tell from none


class Solution(NamedTuple):
    """`both_ways` has the size of the flows of which each net flow is the difference.

    `evidence` has what the small parameters in `limits.py` are made of.
    """

    values: dict[str, float]
    both_ways: dict[str, float]
    evidence: dict[str, float]


def solve_means(found: Distribution, fano: bool) -> Solution:
    """A bath's heat is ⟨B/2 - Rp²⟩. Integrated by parts, that is ⟨Bp²/2Θ - Rp²⟩.

    In this second form the heats add up to zero on every orbit, and vanish in equilibrium,
    however coarse the grids are. So a weak bath's heat keeps its digits at any Q.
    """
    model, contacts = found.model, Contacts.of(found.model)
    means = {name: found.mean(found.of(name)) for name in found.bands[0].means}

    spreads = zip(found.of("x_variance"), found.of("x"), strict=True)
    means["x_variance"] = found.mean([own + (x - means["x"]) ** 2 for own, x in spreads])

    def over_temperature(name: str) -> float:
        return found.mean([band.means[name] * band.coldness for band in found.bands])

    one = over_temperature("p_squared")  # by equipartition, up to the grids' error
    moments = {name: means[name] / one for name in ("p_squared", "charged_p_squared")}
    x_squared = means["x"] ** 2 + means["x_variance"] / one
    moments["energy"] = (x_squared + moments["p_squared"]) / 2
    moments["charge"] = over_temperature("charged_p_squared") / one
    friction, _ = with_baths(model, moments["p_squared"], moments["charged_p_squared"])
    values = {"x": means["x"], "p": 0.0, "charge": means["charge"]} | bath_fluxes(model, moments)
    for name in ("heat_hot", "heat_cold"):
        values[name] = net(values[name], CONDITION * friction)
    control = (over_temperature("kicks") / 2 - means["drag"]) / one
    if friction < means["drag"]:  # the first law then loses fewer digits
        control = values["heat_cold"] + values["power_load"] - values["heat_hot"]
    control = net(control, CONDITION * min(friction, means["drag"]))
    current = net(means["current"], means["exchange"])
    values |= {"current": current, "control": control, "power_field": 0.0}
    carried = np.array([1, -1]) * (means["energy_current"] - contacts.potentials * current)
    second = x_squared, moments["p_squared"] - model.spacing / 2
    values = thermodynamics.completed(
        model,
        values,
        thermodynamics.Moments(*second, FEWEST_PHONONS),
        lambda: carried + contacts.shares * control,
    )
    entropy = thermodynamics.entropy_production(model, values, means["exchange"])
    values["entropy_production"] = entropy
    evidence = {
        "lead_friction": means["drag"] / means["p_squared"],
        "lead_heating": over_temperature("kicks") / 2,
        "softening": means["softening"] / means["p_squared"],
        "frequency": found.mean([2 * np.pi / band.period for band in found.bands]),
        "temperature": moments["p_squared"],
        "exchange": means["exchange"],
    }
    if fano:
        evidence["slow_noise"] = found.slow_noise(found.of("current")) if current else 0.0
        noise = evidence["noise"] = means["shot_noise"] + evidence["slow_noise"]
        stored = math.nan if model.kappa_load and model.lift else 0.0
        values |= thermodynamics.fluctuations(values, (noise, math.nan), stored)
        values["third_cumulant"] = math.nan
    flux = friction + 1e-3 * means["drag"]
    both_ways = {
        "position": moments["p_squared"] ** 0.5,
        "phonons": 1.0,
        "current": means["exchange"] / 1000,
        "flux": flux,
        "lead_heat": flux + means["exchange"] * contacts.temperatures.max() / 10,
        "entropy_production": flux / moments["p_squared"] + means["exchange"] / 10,
    }
    return Solution({name: float(v) + 0.0 for name, v in values.items()}, both_ways, evidence)
