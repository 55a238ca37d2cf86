"""A hot device as the same one with a larger ħ, which has the same classical motion and few levels.

With ħ larger by α, an energy is 1/α as many quanta, and a length 1/√α as many of √(ħ/Mω). Rates
stay. What changes is of order (ħω/kT)², and the recoil of the tunnelling.
"""

import math
from typing import Any

from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import affinity, bose
from shuttle_engine.quantities import UNITS
from shuttle_engine.units import POWER


def _temperature(model: Model, phonons: float) -> float:
    return model.spacing / affinity(phonons)


def coldest_phonons(model: Model) -> float:
    """kT/ħω of the coldest lead or bath; 0 for a model that does not have their temperatures."""
    if not model.detailed_balance:
        return 0.0
    baths = [model.n_bar] + ([model.n_hot] if model.kappa_hot else [])
    temperatures = [*model.lead_temperatures.values(), *(_temperature(model, n) for n in baths)]
    return min(temperatures) / model.spacing


def with_larger_hbar(model: Model, factor: float) -> Model:
    given, root = model.arguments, math.sqrt(factor)
    energies = ("temperature_source", "temperature_drain", "level_height", "bias", "gamma")
    changes = {name: given[name] / factor for name in energies}
    changes |= {name: given[name] / root for name in ("field", "x0", "gap") if name in given}
    changes["temperature_cold"] = _temperature(model, model.n_bar) / factor
    if model.kappa_hot:
        phonons = bose(_temperature(model, model.n_hot) / factor, model.spacing)
        changes["gamma"] = 2 * model.spacing * model.kappa_hot * phonons
    return model.replace(eta=model.eta * root, **changes)


def at_true_hbar(model: Model, factor: float, means: dict[str, Any]) -> dict[str, Any]:
    """The means of that coarser model, as those of this one."""
    ground = model.shape.energy(0) / model.spacing
    kinetic = model.kappa * model.shape.ground_p_squared
    return (
        means
        | {name: factor * value for name, value in means.items() if UNITS[name] == POWER}
        | {
            "x": math.sqrt(factor) * means["x"],
            "phonons": factor * (means["phonons"] + ground) - ground,
            "power_viscous": factor * (means["power_viscous"] + kinetic) - kinetic,
        }
    )
