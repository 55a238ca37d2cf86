"""The paper's controller as a real one, whose leads have temperatures."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import bose
from shuttle_engine.physics.thermodynamics import LEAD_FLUXES
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.verdict import Request

COLUMNS = (
    "charge",
    "phonons",
    "current",
    "control",
    "heat_hot",
    "power_load",
    "efficiency",
    "carnot",
)
# The level and the drain's temperature, over the source's: f_source is 0.45, and f_drain 0.0003.
LEVEL, COLD = 0.2, 1 / 40
SLOWDOWN = 100  # of every rate, so that cold leads can be had with sequential tunnelling
TEMPERATURES = 10 ** np.r_[np.arange(4, 14) / 8, 1.75, 2, 2.5, 3]  # of the source
SIZE = 20  # of the warm engine's energies, over the paper's: the same engine, at a smaller ħ
HOT = 40  # the source's temperature in that engine, over SIZE
LIFT = 0.65  # of a phonon's energy, which is near the most power
RATES = np.sort([*10 ** (np.arange(-9, 3) / 3), 1.5])  # by default, 1.5 is one electron a cycle


def _row(model: Model, solver: str) -> dict[str, Any]:
    """One row of the table. Its `note` is empty if the solver is valid and has converged."""
    row: dict[str, Any] = dict.fromkeys((*COLUMNS, *LEAD_FLUXES), math.nan)
    try:
        found = solve_and_check(model, Request(solver, fano=False))
    except ShuttleError as error:
        return row | {"solver": solver, "note": str(error)}
    row |= {name: found.steady[name] for name in row if name in found.steady}
    return row | {"solver": found.solver, "note": found.result.note}


def _plain(engine: Model) -> Model:
    """The configured oscillator and couplings, between the paper's flat leads."""
    kept = ("well", "gamma", "kappa", "eta", "x0", "rate_source", "rate_drain")
    occupations: dict[str, Any] = {
        "f_source": 1 / (1 + math.exp(LEVEL)),
        "f_drain": 1 / (1 + math.exp(LEVEL / COLD)),
    }
    return Model(**{name: getattr(engine, name) for name in kept}, **occupations, levels="auto")


def _leads(temperature: float) -> dict[str, float]:
    return {
        "temperature_source": temperature,
        "temperature_drain": COLD * temperature,
        "level_height": LEVEL * temperature,
    }


def against_temperature(engine: Model) -> Iterator[dict[str, Any]]:
    """The slowed engine. Its occupations stay fixed, so infinitely hot leads are the paper's."""
    rates = ("gamma", "kappa", "rate_source", "rate_drain")
    slow = _plain(engine).replace(**{name: getattr(engine, name) / SLOWDOWN for name in rates})
    for temperature in TEMPERATURES.tolist():
        model = slow.replace(**_leads(temperature), moving_level=True)
        yield {"temperature_source": temperature} | _row(model, "rates")
    yield {"temperature_source": math.inf} | _row(slow, "rates")


def warm_engine(engine: Model) -> Model:
    """With detailed balance and a load. The resistor is at the source's temperature."""
    plain, stretch, gamma = _plain(engine), math.sqrt(SIZE), SIZE * engine.gamma
    return plain.replace(
        **_leads(HOT * SIZE),
        detailed_balance=True,
        temperature_cold=COLD * HOT * SIZE,
        gamma=gamma,
        kappa_hot=gamma / (2 * plain.spacing * bose(HOT * SIZE, plain.spacing)),
        eta=plain.eta / stretch,
        x0=plain.x0 * stretch,
        kappa_load=plain.kappa,
        lift=LIFT * plain.spacing,
    )


def against_rate(engine: Model) -> Iterator[dict[str, Any]]:
    """The warm engine, the same with no shuttling, and the same with its island kept charged."""
    warm = warm_engine(engine)
    held = warm.replace(eta=0, level_height=-30 * HOT * SIZE, rate=1e-3)
    variants = {"shuttle": warm, "no shuttling": warm.replace(eta=0)}
    for name, model in variants.items():
        for rate in RATES.tolist():
            yield {"run": name, "rate": rate} | _row(model.replace(rate=rate), "phase_space")
    # So deep a level passes only cotunnelling, which the sequential solvers lack.
    yield {"run": "always charged", "rate": 0.0} | _row(held, "broadened")
