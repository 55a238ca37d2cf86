"""A hot device with a larger ħ, which has the same classical motion and few levels.

With ħ larger by α, an energy is 1/α as many quanta, and a length 1/√α as many of √(ħ/Mω). Rates
stay. The recoil of the tunnelling would heat α² times as fast, so it is thinned back. What is left
is of order ħω/kT, and a run with a still larger ħ estimates it.
"""

import math
from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ModelWarning, warn
from shuttle_engine.physics.eigenstates import Elements
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import affinity, bose
from shuttle_engine.quantities import UNITS
from shuttle_engine.records.filters.base import Filtered
from shuttle_engine.solvers.accuracy.tolerances import NEAR_ZERO, TOLERANCE
from shuttle_engine.solvers.rates.equation import RateEquation
from shuttle_engine.units import POWER

MOST_PHONONS, COARSE_PHONONS = 64, 24  # past the first, ħ is scaled up to leave the second
FURTHER = 1.5  # the check's ħ, over the scaled one
LIKELIHOOD_TOLERANCE = 0.5  # as much as a parameter's standard error costs


def _temperature(model: Model, phonons: float) -> float:
    return model.spacing / affinity(phonons)


def coldest_phonons(model: Model) -> float:
    """kT/ħω of the coldest lead or bath; 0 for a model that does not have their temperatures."""
    if not model.detailed_balance:
        return 0.0
    baths = [model.n_bar] + ([model.n_hot] if model.kappa_hot else [])
    temperatures = [*model.lead_temperatures.values(), *(_temperature(model, n) for n in baths)]
    return min(temperatures) / model.spacing


def hbar_factor(model: Model) -> float:
    """By how much to raise ħ for a hot device that leaves its levels to us. Otherwise 1."""
    phonons = coldest_phonons(model) if model.chooses_levels else 0
    return phonons / COARSE_PHONONS if phonons > MOST_PHONONS else 1.0


def with_larger_hbar(model: Model, factor: float) -> Model:
    given, root = model.arguments, math.sqrt(factor)
    energies = ("temperature_source", "temperature_drain", "level_height", "bias", "gamma")
    changes = {name: given[name] / factor for name in energies}
    changes |= {name: given[name] / root for name in ("field", "x0", "gap") if name in given}
    changes["temperature_cold"] = _temperature(model, model.n_bar) / factor
    if model.kappa_hot:
        phonons = bose(_temperature(model, model.n_hot) / factor, model.spacing)
        changes["gamma"] = 2 * model.spacing * model.kappa_hot * phonons
    return model.replace(eta=model.eta * root, duffing=model.duffing * factor, **changes)


def _with_less_recoil(rates: Array, recoil: Array, kept: float) -> Array:
    """One channel's rates [after, before], less all but the share `kept` of the recoil's jumps.

    `recoil` is the same channel with no field. Each level's total rate stays. A rate that would be
    negative becomes a positive one for the opposite jump, which changes the mean energy as much.
    """
    totals, levels = rates.sum(axis=0), np.arange(len(rates))
    jumps = rates - (1 - kept) * recoil * (totals / recoil.sum(axis=0).clip(1e-300))
    jumps[levels, levels] = 0
    after, before = np.nonzero(jumps < 0)
    opposite, excess, jumps = 2 * before - after, -jumps[after, before], jumps.clip(0)
    inside = (opposite >= 0) & (opposite < len(rates))
    jumps[opposite[inside], before[inside]] += excess[inside]
    jumps[levels, levels] = (totals - jumps.sum(axis=0)).clip(0)
    return jumps * (totals / jumps.sum(axis=0).clip(1e-300))


def scaled_equation(model: Model, factor: float) -> RateEquation:
    """The rate equation of a model whose ħ was scaled by `factor`, with the true ħ's recoil.

    Tunnelling measures x to within 1/η, and so gives a kick of ħη. The heat of that kick is of
    order ħ², while all else that the rate equation describes has a classical limit.
    """
    equation = RateEquation(model)
    if factor == 1 or not model.eta:
        return equation
    force_free = RateEquation(model.replace(field=0.0, gap=None)) if model.field else equation
    for k, pair in enumerate(zip(equation.channels, force_free.channels, strict=True)):
        shape = 2, equation.levels, 2, equation.levels
        rates, recoil = (
            own.matrix([each]).reshape(shape)[each.after, :, each.before]
            for own, each in zip((equation, force_free), pair, strict=True)
        )
        thinned = Elements.dense(_with_less_recoil(rates, recoil, factor**-2))
        equation.channels[k] = equation.transitions[k] = pair[0]._replace(rates=thinned)
    vars(equation).pop("width", None)  # which was cached for the old rates
    return equation


def at_true_hbar(model: Model, factor: float, means: dict[str, Any]) -> dict[str, Any]:
    """Convert means that were found with ħ scaled by `factor` to those of `model`."""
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


def differences(
    model: Model, means: dict[str, Array], others: dict[str, Array]
) -> dict[str, float]:
    """The largest difference in each series, over the largest value of that series.

    A net flow near zero is compared with 1% of the flow each way, and x with 1% of its spread.
    """
    energy = model.spacing * np.max(means["phonons"])
    sizes = {name: model.friction(1) * energy for name in means if UNITS[name] == POWER}
    sizes["x"] = math.sqrt(energy)
    return {
        name: float(
            abs(series - others[name]).max()
            / max(abs(series).max(), NEAR_ZERO * sizes.get(name, 0), 1e-300)
        )
        for name, series in means.items()
        if name != "top_population"
    }


def growth(model: Model) -> float:
    """By what share an error grows when ħ does by FURTHER.

    It is in proportion to ħ^p. In a full well p is at least 1, and at a wall ½.
    """
    return FURTHER ** (0.5 if model.shape.has_wall else 1) - 1


def estimated_errors(
    model: Model, runs: list[Filtered], checks: list[Filtered]
) -> dict[str, float]:
    """The error of each series, given the same records with ħ larger by FURTHER."""
    means, others = (
        {name: np.concatenate([run.means[name] for run in each]) for name in runs[0].means}
        for each in (runs, checks)
    )
    return {
        name: change / growth(model) for name, change in differences(model, means, others).items()
    }


def judge_hbar(shift: float, errors: dict[str, float], opening: str = "") -> None:
    """Warn if the larger ħ shows. `shift` is the change of the log-likelihood in the check."""
    found = [f"{name} may be off by {x:.1%}" for name, x in errors.items() if not x <= TOLERANCE]
    if not abs(shift) < LIKELIHOOD_TOLERANCE:
        found.append(f"a further step moves the log-likelihood by {shift:.2g}")
    if found:
        warn(
            f"{opening}levels is auto, and for so many phonons ħ was made larger, but that shows: "
            f"{'; '.join(found)}. Up to about 200 phonons, give levels a number, of ten for each "
            "phonon, to solve it as it is.",
            ModelWarning,
        )
