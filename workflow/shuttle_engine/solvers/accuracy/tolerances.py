"""How much numerical error is allowed, in which quantities, and how it is measured."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import affinity
from shuttle_engine.quantities import QUANTITIES

TOLERANCE = 0.01  # relative; about the statistical error of the default ensemble
TIME_STEP_TOLERANCE = 5e-3  # half that of the cutoff: it is the cheaper error to remove
TOP_TOLERANCE = 1e-3  # a thermal tail this heavy in the top tenth costs 1% of the phonons
FALSE_ALARM = 1e-4  # for each comparison of two means that have statistical errors
SMALLEST_SCALE = 1e-3  # a mean of trajectories that vanishes is compared with this instead
NEAR_ZERO = 0.01  # of its natural size, below which a quantity's error is relative to that

# These may grow with the levels without limit: the first with a wall, the rest as ⟨exp(2ηx)⟩.
UNBOUNDED = ("power_quantum", "control_printed", "coupling_source", "coupling_drain")
# With a wall, rare kicks to high levels make these approach their limit only as levels^(-1/2).
SLOW = ("power_load_noise", "uncertainty_load")
# With a wall, the error of these falls only as 1/levels. It is large where tunnelling is fast.
LAGGING = ("third_cumulant",)
DIAGNOSTICS = ("top_population", "energy_rate", "control_generator")  # are checks themselves
FLUXES = ("heat_hot", "heat_cold", "control", "power_field", "power_load")
# These do not drive the refinement of a grid. Each is NaN where the grid has not settled it.
RATIOS = {name: row.divides_by for name, row in QUANTITIES.items() if row.divides_by or row.follows}


def unchecked(model: Parameters) -> tuple[str, ...]:
    """The quantities that "converged" does not cover. It covers every other one."""
    return UNBOUNDED + SLOW * bool(model.shape.has_wall and model.kappa_load and model.lift)


def lagging(model: Parameters) -> tuple[str, ...]:
    return LAGGING if model.shape.has_wall else ()


def judged(model: Parameters, names: Iterable[str]) -> list[str]:
    following = [name for name, row in QUANTITIES.items() if row.follows]
    return [name for name in names if name not in (*unchecked(model), *DIAGNOSTICS, *following)]


def extrapolate(levels: Any, value: Any, other_levels: Any, other_value: Any, exponent: Any) -> Any:
    """The limit of a quantity whose error falls as levels^(-exponent), from two cutoffs."""
    weight, other_weight = levels**exponent, other_levels**exponent
    return (weight * value - other_weight * other_value) / (weight - other_weight)


def relative(difference: Any, scale: Any) -> Any:
    return abs(difference) / np.maximum(abs(scale), SMALLEST_SCALE)


def largest_flux(model: Parameters, values: Any) -> float:
    """The largest energy flux. Near equilibrium, a thousandth of the baths' exchange instead."""
    exchange = model.spacing * model.friction(1) * (1e-3 * model.n_damping + 1e-6)
    exchange += 1e-3 * bool(model.kappa_hot) * model.gamma * np.max(values.get("charge", 0))
    return float(max(exchange, 1e-300, *(np.max(np.abs(values.get(name, 0))) for name in FLUXES)))


def first_law_residual(model: Parameters, fluxes: Any, *, printed: bool = False) -> float:
    """The worst |dE/dt - (hot - cold + control + field - load)|, over the largest flux.

    `fluxes` is a table, or the `values` of a result. Old tables have no field and no load.
    """
    suffix = "_printed" if printed else ""
    booked = fluxes[f"heat_hot{suffix}"] - fluxes["heat_cold"] + fluxes[f"control{suffix}"]
    booked = booked + fluxes.get("power_field", 0) - fluxes.get("power_load", 0)
    return float(np.max(np.abs(fluxes["energy_rate"] - booked)) / largest_flux(model, fluxes))


def natural_size(sizes: Mapping[str, float], name: str) -> float:
    """A quantity's own entry in `sizes`, or else that of the `scale` in its row, or else 0."""
    scale = QUANTITIES[name].scale if name in QUANTITIES else ""
    return sizes.get(name, sizes.get(scale, 0.0))


def grid_changes(
    fine: Mapping[str, float],
    coarse: Mapping[str, float],
    both_ways: Mapping[str, float],
    skip: Iterable[str] = (),
) -> dict[str, float]:
    """The relative change of each quantity between two grids.

    A net flow near zero is judged against the flows both ways, and a ratio against 0.1.
    """
    found = {}
    for name, value in fine.items():
        size = natural_size(both_ways, name) or 0.1 * (name in RATIOS)
        undefined = name in skip or (name in RATIOS and math.isnan(value))
        if value == coarse[name] or name.startswith("carnot") or undefined:
            found[name] = 0.0
        else:
            change = abs(value - coarse[name]) / max(abs(value), NEAR_ZERO * size, 1e-300)
            found[name] = math.inf if math.isnan(change) else change
    return found


def worst_change(changes: Mapping[str, float]) -> tuple[float, str]:
    """The largest of the `grid_changes` that drive the refinement, and its quantity."""
    return max((change, name) for name, change in changes.items() if name not in RATIOS)


def _natural_sizes(model: Parameters, values: Any) -> dict[str, float]:
    """The typical size of each quantity that can pass through zero, for `natural_size`."""
    flux, charge = largest_flux(model, values), float(np.max(values["charge"]))
    phonons = max(float(np.max(values["phonons"])), 1e-7)
    swing, current = math.sqrt(1 + model.spacing * phonons), np.max(np.abs(values["current"]))
    # The solver's own rounding leaves a net current of this size undecided.
    rounding = 1e-9 * min(model.rate_source, model.rate_drain) * min(charge, abs(1 - charge))
    noise = abs(np.nan_to_num(values.get("fano", 0.0))) * current
    heat = flux * min(affinity(model.n_bar), 50) / model.spacing
    lifting = model.lift * model.kappa_load * phonons
    sizes = dict.fromkeys(("flux", "heat_hot_printed"), flux)
    if model.leads:
        coldest = min(filter(None, model.lead_temperatures.values()), default=1.0)
        carried = flux + 1e3 * rounding * max(coldest, abs(model.leads.level_height))
        supply = max(flux, *(np.max(values.get(name, 0)) for name in ("heat_source", "power_bias")))
        sizes |= {
            "lead_heat": carried,
            "power_bias": rounding * abs(model.leads.bias),
            "conductance": (1e-2 * current + 1e4 * rounding) / coldest,
            "efficiency_total": max(flux, 10 * lifting) / supply,
        }
    return sizes | {
        "position": swing / 10,
        "p": 10 * swing,  # zero in a steady state, but for the damping's pull
        "force": 10 * model.kappa * swing,
        "phonons": 1e-7,
        "charged_phonons": 1e-7,
        "ergotropy": model.spacing * phonons,
        "current": rounding,
        "third_cumulant": 10 * max(noise, current, rounding),
        # Near the stall these are small differences, good to a tenth of the phonons' tolerance.
        "power_load": max(flux, 10 * lifting),
        "efficiency": max(1.0, 10 * lifting / flux),
        **dict.fromkeys(("uncertainty_load", "uncertainty_current"), 0.5),
        "entropy_production": heat,
    }


def limit(model: Parameters, name: str, pair: Iterable[tuple[int, Mapping[str, Any]]]) -> Any:
    """Where a quantity is heading, from its values at two cutoffs."""
    (levels, values), (other, others) = pair
    first, second = np.asarray(values[name], float), np.asarray(others[name], float)
    exponent = 1 if name in lagging(model) else model.shape.cutoff_exponent
    with np.errstate(invalid="ignore"):
        found = extrapolate(levels, first, other, second, exponent)
    return np.where(first == second, first, found)


def cutoff_error(model: Parameters, name: str, values: Mapping[str, Any], target: Any) -> float:
    """How far a quantity, or a series of it, is from `target`: relative to the largest of that."""
    value, sizes = np.asarray(values[name], float), _natural_sizes(model, values)
    if np.array_equal(value, target, equal_nan=True):
        return 0.0
    if name.startswith("efficiency") and not values["power_load"]:
        return 0.0  # it is 0 or NaN, by the sign of a supply that may be only rounding
    if name in ("fano", "uncertainty_current") and abs(values["current"]) < 1e-4 * sizes["current"]:
        return 0.0  # a ratio to the current has no digits where that is only rounding
    if name.startswith("uncertainty_"):  # it has a pole where the flow stalls, and its inverse none
        with np.errstate(divide="ignore"):
            value, target = np.nan_to_num(1 / value), np.nan_to_num(1 / np.asarray(target))
    scale = max(np.max(np.abs(target)), NEAR_ZERO * natural_size(sizes, name), 1e-300)
    with np.errstate(invalid="ignore", over="ignore"):
        return float(
            np.nan_to_num(np.max(np.abs(value - target)) / scale, nan=np.inf, posinf=np.inf)
        )
