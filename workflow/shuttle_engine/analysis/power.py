"""The three powers, and the other time averages of one trajectory."""

import numpy as np
import pandas as pd

from shuttle_engine.analysis.orbits import orbit_area
from shuttle_engine.analysis.statistics import ratio
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.thermodynamics import LEDGER, absent_columns, cold_flux

_STORED = ["power_quantum", "power_viscous", "x", "charge", "phonons", "top_population"]
ROUNDING = 1e-6  # in ħω; a cycle's tunnelling energy must pass this to have a sign


def series_needed(model: Model) -> list[str]:
    names = ["t", "p", "force", *_STORED, *LEDGER, "power_load"]
    return [name for name in names if name not in absent_columns(model)]


def with_powers(model: Model, series: pd.DataFrame) -> pd.DataFrame:
    """Add ⟨F⟩⟨p⟩ and the cold flux to a trajectory's series."""
    return series.assign(
        power_semiclassical=series.force * series.p, heat_cold=cold_flux(model, series.phonons)
    )


def ledger_residual(model: Model, series: pd.DataFrame) -> float:
    """The power that the ledger leaves unexplained. Each row holds the step that ends there."""
    change = model.spacing * (series.phonons.iat[-1] - series.phonons.iat[0])
    booked = sum(
        LEDGER[name] * series[name].to_numpy()[1:].sum() for name in LEDGER if name in series
    )
    return (change - booked) / (series.t.iat[-1] - series.t.iat[0])


def tunnelling_signs(model: Model, series: pd.DataFrame) -> dict[str, float]:
    """The shares of the cycles in which the tunnelling gives energy, and in which it takes some."""
    steps = round(model.cycle / (series.t.iat[1] - series.t.iat[0]))
    given = (series.ledger_measurement.to_numpy() + series.ledger_jumps.to_numpy())[1:]
    each = given[: len(given) - len(given) % steps].reshape(-1, steps).sum(axis=1)
    return {"cycles_gaining": np.mean(each > ROUNDING), "cycles_losing": np.mean(each < -ROUNDING)}


def time_averages(
    model: Model, series: pd.DataFrame, jumps: pd.DataFrame, states: pd.DataFrame
) -> dict[str, float]:
    """Averages over the time that `series` covers."""
    start, end = series.t.iat[0], series.t.iat[-1]
    p = series.p.to_numpy()
    means = {"power_semiclassical": np.mean(series.force.to_numpy() * p)}
    means |= {name: series[name].to_numpy().mean() for name in _STORED}
    channels, kept = jumps.channel.to_numpy()[jumps.t > start], (states.t >= start).to_numpy()
    delivered = np.sum(channels == "drain_off") - np.sum(channels == "drain_on")
    p_squared = ratio(means["power_viscous"], model.kappa) + model.shape.ground_p_squared
    return means | {
        "heat_cold": float(cold_flux(model, means["phonons"])),
        "current": delivered / (end - start),
        "momentum_variance": p_squared - np.mean(p**2),
        "purity": states.purity.to_numpy()[kept].mean(),
        "ergotropy": states.ergotropy.to_numpy()[kept].mean(),
        "orbit_area": orbit_area(series),
        "top_population_peak": series.top_population.max(),
        "ledger_residual": ledger_residual(model, series),
        "power_field": model.field * np.mean(series.charge.to_numpy() * p) + 0.0,
        "power_load": series.power_load.mean() if model.kappa_load else 0.0,
        **tunnelling_signs(model, series),
    }
