"""Random models, each solved by every solver that takes it and by something exact there.

A result with no warning promises 1%. `error_estimates.py` reports how well that holds, and the
tests run a few of the same models.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from shuttle_engine import Model, ShuttleError
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.validity import own_ratios
from shuttle_engine.solvers.accuracy.verdict import CheckedState, Request

EXACT = 3e-3  # a solver stands as the reference where its own estimate is below this
MOST_QUANTUM_PHONONS = 6
# The leads' temperature in each family, in phonons.
TEMPERATURES = {
    "cold": (0.05, 1),
    "slow": (1, 30),
    "equilibrium": (0.2, 100),
    "warm": (8, 300),
    "wide": (2, 300),
    "tube": (1e3, 3e4),
}


class Trial(NamedTuple):
    family: str
    found: CheckedState
    reference: Mapping[str, float]

    @property
    def marked(self) -> bool:
        return bool(self.found.diagnostics)

    def errors(self) -> dict[str, float]:
        """Of each quantity that the result vouches for."""
        found, exact = map(_with_noise, (self.found.steady.values, self.reference))
        return {
            name: abs(found[name] - exact[name]) / max(abs(exact[name]), size, 1e-300)
            for name, size in flows_each_way(self.found.steady.model, exact).items()
            if name not in self.found.unchecked
            and math.isfinite(found.get(name, math.nan) + exact.get(name, math.nan))
        }


def _with_noise(values: Mapping[str, float]) -> dict[str, float]:
    """The Fano factor divides by a net flow, so its numerator is what is compared."""
    return {**values, "noise": values.get("fano", math.nan) * abs(values["current"])}


def flows_each_way(model: Model, exact: Mapping[str, float]) -> dict[str, float]:
    """The quantities that are compared. A net flow's error is relative to at least this size."""
    energy, crossing = model.spacing * (exact["phonons"] + 0.5), exact["crossing"]
    baths = model.friction(exact["charge"]) * energy + model.gamma * exact["charge"] / 2
    electrons = crossing * (max(model.lead_temperatures.values()) + abs(model.leads.bias) / 2)
    noise = np.nan_to_num(exact["noise"])
    return {
        **dict.fromkeys(("charge", "noise", "x_variance", "mode_temperature"), 0.0),
        "phonons": 1e-6,
        "x": exact["x_variance"] ** 0.5,
        "current": crossing,
        "third_cumulant": 10 * max(noise, crossing),
        **dict.fromkeys(("heat_hot", "heat_cold", "power_load"), baths),
        "power_viscous": model.kappa * energy,
        **dict.fromkeys(("heat_source", "heat_drain"), baths + electrons),
    }


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_model(rng: np.random.Generator, family: str) -> Model:
    """Both wells, either sign of the force, η, unequal temperatures, a resistor and a load."""
    spacing = 2 if rng.random() < 0.3 else 1
    spacing = 1 if family == "tube" else spacing
    lead = spacing * between(rng, *TEMPERATURES[family])
    width = {
        "cold": between(rng, 1e-5, 1e-3) * lead,
        "slow": between(rng, 1e-5, 1e-3) * min(lead, 5),
        "equilibrium": between(rng, 1e-5, 3e-3) * lead,
        "warm": between(rng, 1e-4, 3e-3) * lead,
        "wide": between(rng, 1e-3, 0.3) * lead,
        "tube": between(rng, 3e-5, 2e-3) * lead,
    }[family]
    share, slide = (
        rng.uniform(0.1, 0.9),
        family not in ("wide", "tube") and bool(rng.random() < 0.5),
    )
    given: dict[str, Any] = {
        "well": "half_harmonic" if spacing == 2 else "harmonic",
        "rate_source": share * width,
        "rate_drain": (1 - share) * width,
        "kappa": min(width * between(rng, 1e-3, 10), between(rng, 1e-3, 0.03)),
        "eta": slide * between(rng, 0.02, 0.5) / math.sqrt(max(lead / 3, 1)),
        "field": rng.choice([-1, 0, 1], p=[0.45, 0.1, 0.45])
        * (lead * between(rng, 1e-3, 6)) ** 0.5,
        "level_height": lead * rng.uniform(-4, 6),
        **{f"temperature_{side}": lead for side in ("source", "drain", "cold")},
        **{"levels": "auto", "gamma": 0, "x0": 0, "detailed_balance": True},
    }
    if family == "tube":  # strongly coupled, at a high Q, and near the peak that the force moves
        given["field"] = math.sqrt(lead * between(rng, 0.03, 10))
        given["level_height"] += given["field"] ** 2 / 2 - lead
        given["kappa"] = between(rng, 1e-6, 1e-3)
    if family != "equilibrium":
        given["bias"] = rng.choice([-1, 1]) * lead * between(rng, 0.1, 12)
        given["temperature_cold"] *= between(rng, 0.02, 1.5) if rng.random() < 0.6 else 1
        given["temperature_source"] *= between(rng, 1, 3) if rng.random() < 0.3 else 1
        if rng.random() < 0.2:
            given |= {"kappa_load": given["kappa"] * between(rng, 0.1, 3)}
            given |= {"lift": spacing * rng.uniform(0.1, 0.7)}
        if rng.random() < 0.2:
            given["kappa_hot"] = given["kappa"] * between(rng, 0.1, 3)
            phonons = 1 / math.expm1(spacing / given["temperature_source"])
            given["gamma"] = 2 * spacing * given["kappa_hot"] * phonons
    return Model.from_temperatures(**given)


def gibbs_state(model: Model) -> dict[str, float]:
    """The thermal means of H_n, by diagonalising it for each charge."""
    temperature, spacing = model.lead_temperatures["source"], model.spacing
    levels = int(
        14 * temperature / spacing
        + 2 * max(model.field, 0 if spacing > 1 else -model.field) ** 2
        + 60
    )
    x, _, p_squared = model.shape.matrices(levels)
    number, ground = np.diag(np.arange(levels * 1.0)), model.shape.ground_p_squared
    energies, means = [], []
    for charge in (0, 1):
        values, vectors = np.linalg.eigh(spacing * number - charge * model.field * x)
        energies.append(values + charge * model.leads.level_height)
        each = [np.einsum("ik,ik->k", vectors, m @ vectors) for m in (x, number, p_squared)]
        means.append([charge + 0 * values, *each])
    charge, x, phonons, p_squared = np.hstack(means) @ softmax(-np.hstack(energies) / temperature)
    flows = "current heat_hot heat_cold heat_source heat_drain"
    return {
        "charge": charge,
        "x": x,
        "phonons": phonons,
        "x_variance": 2 * (spacing * phonons + ground) - p_squared - x**2,
        "crossing": 2 * charge * (1 - charge) / (1 / model.rate_source + 1 / model.rate_drain),
        **dict.fromkeys(flows.split(), 0.0),
    }


def _solved(model: Model, solver: str) -> CheckedState | None:
    with suppress(ShuttleError):
        return solve_and_check(model, Request(solver, most_levels=64, most_populations=600))
    return None


def _reference(model: Model, family: str) -> tuple[str, dict[str, float]] | None:
    """The solver that is exact in this family, and its values."""
    if family == "equilibrium":
        return "Gibbs", gibbs_state(model)
    solver = {"cold": "rates", "slow": "rates", "wide": "broadened"}.get(family, "phase_space")
    if (found := _solved(model, solver)) is None or found.fault:
        return None
    if max(ratio.error for ratio in own_ratios(model, solver, found.steady)) > EXACT:
        return None
    return solver, {**found.steady.values, "crossing": found.steady._crossing}


def trials(seed: int, family: str, quick: bool = False) -> Iterator[Trial]:
    """One random model, by each solver that takes it. `quick` leaves out the large states."""
    model = random_model(np.random.default_rng([seed, *family.encode()]), family)
    if quick and model.shape.has_wall and model.n_bar > 8 and family in ("slow", "equilibrium"):
        return
    if (reference := _reference(model, family)) is None:
        return
    phonons = float(reference[1]["phonons"])
    solvers = ["phase_space"] + ["broadened"] * (not model.eta) + ["rates"] * (phonons < 40)
    for solver in solvers + ["quantum"] * (phonons < MOST_QUANTUM_PHONONS / (1 + 3 * quick)):
        if solver != reference[0] and (found := _solved(model, solver)):
            yield Trial(family, found, reference[1])
