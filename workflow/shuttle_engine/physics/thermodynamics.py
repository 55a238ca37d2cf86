"""The fluxes of energy and entropy that follow from a state's means. Powers are in ħω²."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import SIDES

# The accounts of a trajectory, each with the sign of what it does to the oscillator's energy.
LEDGER = {
    "ledger_hot": 1,
    "ledger_cold": -1,
    "ledger_measurement": 1,
    "ledger_jumps": 1,
    "ledger_field": 1,
    "ledger_load": -1,
}


def absent_columns(model: Parameters) -> list[str]:
    """The series of a trajectory that are zero for want of a field or a load, and not stored."""
    field = [] if model.field else ["ledger_field"]
    return field + ([] if model.kappa_load else ["ledger_load", "power_load"])


def hot_flux(model: Parameters, charge: Array, charged_phonons: Any = 0.0) -> Array:
    """Heat taken from the hot bath, γ⟨n⟩/2 - sκ_H⟨nN⟩."""
    return model.gamma * charge / 2 - model.spacing * model.kappa_hot * charged_phonons


def fixed_charge_law(model: Parameters, gamma: Any) -> Any:
    """The steady phonons of an island that stays charged, if no field displaces it."""
    return (model.damping * model.n_damping + gamma / (2 * model.spacing)) / model.friction(1)


def ratchet_rate(model: Parameters, phonons: Array) -> Array:
    """The net rate at which the battery climbs its rungs, κ_L(⟨N⟩ - n_L)."""
    return model.kappa_load * (phonons - model.n_load) + 0.0


def cold_flux(model: Parameters, phonons: Array) -> Array:
    """Heat given to the cold bath, sκ(⟨N⟩ - n̄) + (s - w) κ_L(⟨N⟩ - n_L)."""
    direct = model.spacing * model.kappa * (phonons - model.n_bar)
    return direct + (model.spacing - model.lift) * ratchet_rate(model, phonons)


def printed_hot_flux(model: Parameters, charge: Array) -> Array:
    """The paper's γ⟨n⟩²/2, which is right only for a definite charge."""
    return model.gamma * charge**2 / 2


def printed_control(model: Parameters, charge: Array, source: Array, drain: Array) -> Array:
    """The paper's control flux, with ⟨n⟩⟨ΓF²⟩ in place of ⟨n ΓF²⟩ at each lead."""
    events = sum(
        (f * (1 - charge) + empty * charge) * coupling
        for (f, empty), coupling in zip(map(model.occupations, SIDES), (source, drain), strict=True)
    )
    return model.eta**2 / 2 * np.asarray(events)


FLUXES = ("heat_hot", "heat_cold", "heat_hot_printed", "control_printed")


def heat_fluxes(model: Parameters, means: Mapping[str, Array]) -> dict[str, Array]:
    """The FLUXES, from the means of `master_observables`."""
    charge = means["charge"]
    return {
        "heat_hot": hot_flux(model, charge, means.get("charged_phonons", 0.0)),
        "heat_cold": cold_flux(model, means["phonons"]),
        "heat_hot_printed": printed_hot_flux(model, charge),
        "control_printed": printed_control(
            model, charge, means["coupling_source"], means["coupling_drain"]
        ),
    }


def supplied_power(values: Mapping[str, float]) -> float:
    """All that drives the oscillator: the noise, the controller and the field."""
    return values["heat_hot"] + values["control"] + values["power_field"]


def _share(stored: Any, supplied: Any) -> Any:
    """stored/supplied. NaN unless something is supplied, as two negatives make no efficiency."""
    with np.errstate(all="ignore"):
        share = np.where(supplied > 0, np.divide(stored, supplied), np.nan) + 0.0
    return share if share.ndim else float(share)


def efficiency(values: Mapping[str, Any]) -> Any:
    """The stored power over the supplied power."""
    return _share(values["power_load"], supplied_power(values))


LEAD_FLUXES = ("heat_source", "heat_drain", "power_bias", "efficiency_total")


def has_lead_fluxes(model: Parameters) -> bool:
    return len(model.lead_temperatures) == len(SIDES)


def _lead_fluxes(
    model: Parameters, values: Mapping[str, Any], source: Any, drain: Any
) -> dict[str, Any]:
    """The LEAD_FLUXES, from the heat that each lead gives to the island and the oscillator.

    heat_hot + heat_source + power_bias = heat_cold + heat_drain + power_load
    """
    assert model.leads
    power = model.leads.bias * values["current"] + 0.0
    inflows = [values["heat_hot"], source, power]
    # Heat from the coldest reservoir is free. If the drain or the cold bath is warmer, it is not.
    temperatures = _temperatures(model)
    coldest, hottest = min(temperatures.values()), max(temperatures.values())
    for name, heat in (("drain", drain), ("cold", -values["heat_cold"])):
        if temperatures[name] > (1 + 1e-9) * coldest:
            inflows.append(heat)
    supplied = sum(np.maximum(each, 0) for each in inflows)
    delivered = values["power_load"] + np.maximum(-power, 0)
    found = source + 0.0, 0.0 - drain, power, _share(delivered, supplied)
    carnot = 1 - coldest / hottest if hottest else math.nan
    return dict(zip(LEAD_FLUXES, found, strict=True)) | {"carnot_total": carnot}


def _temperatures(model: Parameters) -> dict[str, float]:
    """Of the "cold" bath, of each lead that has one, and of the "hot" bath if there is one."""
    found = {"cold": model.spacing / model.cold_affinity, **model.lead_temperatures}
    if model.gamma or model.kappa_hot:
        found["hot"] = model.spacing / model.hot_affinity if model.hot_affinity else math.inf
    return found


def _entropy_of_heats(model: Parameters, values: Mapping[str, float], events: float) -> float:
    """Σ Q/T over the heats Q into every bath and lead.

    The largest heat may have a rounding error that exceeds the whole sum. So it is replaced with
    the first law, ΣQ = power_bias - power_load. With T₀ the temperature of that heat's reservoir,

        σ = (power_bias - power_load)/T₀ + Σ Q (1/T - 1/T₀)
    """
    temperatures = _temperatures(model)
    heats = {"cold": values["heat_cold"], "hot": -values["heat_hot"]}
    heats |= {"source": -values["heat_source"], "drain": values["heat_drain"]}
    if not all(temperatures.values()):
        return _entropy_production(model, values, sum(heats[k] / temperatures[k] for k in SIDES))
    of_the_bath = model.damping * model.spacing * (values["phonons"] + 1)
    busiest = temperatures["cold" if of_the_bath > events * temperatures["source"] else "source"]
    rest = (heats[name] * (1 / each - 1 / busiest) for name, each in temperatures.items())
    return (values["power_bias"] - values["power_load"]) / busiest + sum(rest)


def _entropy_flux(heat: float, affinity: float, spacing: float, flows: Any) -> float:
    """Heat into a bath, over its temperature s/`affinity`."""
    if affinity < math.inf:
        return heat * affinity / spacing
    return math.inf if flows else 0.0


def _entropy_production(model: Parameters, values: Mapping[str, float], leads: float) -> float:
    """heat_cold/T_cold - heat_hot/T_hot + `leads`, the entropy that those gain, in a steady state.

    It is infinite if heat enters a bath at zero temperature. The tunnelling's kicks are at infinite
    temperature and add nothing, and nor does the Johnson noise if it has no friction.
    """
    # What the solver leaves in an oscillator that nothing drives is rounding, and not heat.
    drive = (
        model.gamma * values["charge"]
        + abs(values["control"])
        + abs(model.field) * values["charge"]
    )
    drive += model.damping * model.n_damping
    cold = _entropy_flux(
        values["heat_cold"], model.cold_affinity, model.spacing, drive * model.damping
    )
    hot = _entropy_flux(
        -values["heat_hot"], model.hot_affinity, model.spacing, drive * values["charge"]
    )
    return cold + hot + leads


def _fixed_level_entropy(model: Parameters, current: float) -> float:
    """current × ln[f_s(1 - f_d) / (f_d(1 - f_s))], for a level that does not move."""
    source, drain = map(model.log_odds, SIDES)
    return current * (source - drain) if current and source != drain else 0.0


class Moments(NamedTuple):
    """The second moments of a steady state. `p_squared` is counted from the ground state's."""

    x_squared: Any
    p_squared: Any
    resolution: float  # the least `p_squared` that the solver can tell from zero
    hbar: float = 1


def _mode_temperature(model: Parameters, moments: Moments) -> Any:
    """The temperature of a bath that would give this ⟨p²⟩: s/ln(1 + 1/n), where ⟨p²⟩ holds n."""
    excess = np.where(moments.p_squared > moments.resolution, moments.p_squared, np.nan)
    found = model.spacing / np.log1p(model.spacing / excess) if moments.hbar else excess
    return found if found.ndim else float(found)


def completed(
    model: Parameters,
    values: Mapping[str, Any],
    moments: Moments,
    lead_heats: Callable[[], Iterable[Any]],
) -> dict[str, Any]:
    """A steady state's means and fluxes, with every quantity that follows from them.

    `lead_heats` gives the heat from the source and from the drain. It is called only if both have
    a temperature. The values may be arrays, such as the samples of a jackknife.
    """
    found = {
        **values,
        "x_variance": moments.x_squared - values["x"] ** 2,
        "mode_temperature": _mode_temperature(model, moments),
        "efficiency": efficiency(values),
        "carnot": model.carnot,
    }
    return found | _lead_fluxes(model, found, *lead_heats()) if has_lead_fluxes(model) else found


def entropy_production(
    model: Parameters,
    values: Mapping[str, float],
    events: float,
    in_leads: Callable[[], float] | None = None,
) -> float:
    """The entropy that all the baths and leads gain, from the `completed` values.

    `events` is the rate of tunnelling. With a moving level, `in_leads` gives the leads' share.
    Without that function, their share is their heat over their temperature.
    """
    if model.moving_level and in_leads is None:
        return _entropy_of_heats(model, values, events)
    if model.moving_level and in_leads and model.field:
        return _entropy_production(model, values, in_leads())
    return _entropy_production(model, values, _fixed_level_entropy(model, values["current"]))


def uncertainty_product(entropy: float, mean: float, noise: float) -> float:
    """σ C2/C1², which is 2 or more for overdamped Markov motion. NaN if nothing flows."""
    return entropy / mean * (noise / mean) if mean else math.nan


def fluctuations(
    values: Mapping[str, float], current: Sequence[float] | None, load_noise: float
) -> dict[str, float]:
    """What follows from the current's second and third cumulants, and the load's second."""
    entropy, found = values["entropy_production"], {}
    if current is not None:
        noise, third = current
        found["fano"] = noise / abs(values["current"]) if values["current"] else math.nan
        found["third_cumulant"] = third if abs(third) > 1e-9 * noise else 0.0  # else rounding
        found["uncertainty_current"] = uncertainty_product(entropy, values["current"], noise)
    found["power_load_noise"] = load_noise
    found["uncertainty_load"] = uncertainty_product(entropy, values["power_load"], load_noise)
    return found


def ergotropy(oscillator: Array, spacing: float) -> float:
    """The work that a unitary could extract: E less that of the passive state, for H = sN."""
    passive = np.linalg.eigvalsh(oscillator)[::-1]
    return float(spacing * np.arange(len(passive)) @ (np.diagonal(oscillator).real - passive))


def work(t: Array, force: Array, velocity: Array, kick_work: Array) -> Array:
    """∫⟨F⟩ d⟨x⟩ along a trajectory, since its first sample.

    Summing ⟨F⟩ Δ⟨x⟩ cuts the corners of the orbit. So d⟨x⟩ is split into its drift, whose rate is
    known at each sample, and the kicks of the measurement, whose work the solver books.
    """
    power = np.multiply(force, velocity, dtype=float)
    steps = (power[1:] + power[:-1]) / 2 * np.diff(t) + kick_work[1:]
    return np.append(0.0, np.cumsum(steps))


DERIVED = ("heat_hot", "heat_cold", "power_semiclassical", "power_field")


def complete_series(model: Parameters, t: Array, series: dict[str, Array]) -> dict[str, Array]:
    """Add to one trajectory's series the DERIVED ones, the `work`, and the `absent_columns`."""
    charge, phonons, p = series["charge"], series["phonons"], series["p"]
    return series | {
        "heat_hot": hot_flux(model, charge, charge * phonons),
        "heat_cold": cold_flux(model, phonons),
        "power_semiclassical": series["force"] * p,
        "power_field": model.field * charge * p,
        **{name: np.zeros_like(phonons) for name in absent_columns(model) if name not in series},
        "work": work(t, series["force"], series["velocity"], series["kick_work"]),
    }
