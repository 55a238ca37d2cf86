"""The three powers, and the other time averages of one trajectory."""

import numpy as np
import pandas as pd

from shuttle_engine.analysis.statistics import ratio
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import cold_flux

_STORED = ["power_quantum", "power_viscous", "x", "charge", "phonons", "top_population"]
_LEDGER = {"ledger_hot": 1, "ledger_cold": -1, "ledger_measurement": 1, "ledger_jumps": 1}
SERIES = ["t", "p", "force", *_STORED, *_LEDGER]


def with_powers(model: Model, series: pd.DataFrame) -> pd.DataFrame:
    """Add ⟨F⟩⟨p⟩ and the cold flux to a trajectory's series."""
    return series.assign(
        power_semiclassical=series.force * series.p, heat_cold=cold_flux(model, series.phonons)
    )


def ledger_residual(series: pd.DataFrame) -> float:
    """The energy per unit time that the ledger leaves unexplained. A row books the step before."""
    change = 2 * (series.phonons.iat[-1] - series.phonons.iat[0])
    booked = sum(sign * series[name].to_numpy()[1:].sum() for name, sign in _LEDGER.items())
    return (change - booked) / (series.t.iat[-1] - series.t.iat[0])


def time_averages(
    model: Model, series: pd.DataFrame, jumps: pd.DataFrame, states: pd.DataFrame
) -> dict[str, float]:
    """Averages over the time that `series` covers."""
    start, end = series.t.iat[0], series.t.iat[-1]
    x, p = series.x.to_numpy(), series.p.to_numpy()
    means = {"power_semiclassical": np.mean(series.force.to_numpy() * p)}
    means |= {name: series[name].to_numpy().mean() for name in _STORED}
    channels, kept = jumps.channel.to_numpy()[jumps.t > start], (states.t >= start).to_numpy()
    delivered = np.sum(channels == "drain_off") - np.sum(channels == "drain_on")
    p_squared = ratio(means["power_viscous"], model.kappa) + 1.5
    return means | {
        "heat_cold": float(cold_flux(model, means["phonons"])),
        "current": delivered / (end - start),
        "momentum_variance": p_squared - np.mean(p**2),
        "purity": states.purity.to_numpy()[kept].mean(),
        "ergotropy": states.ergotropy.to_numpy()[kept].mean(),
        # The area of the circular orbit that has the same spreads.
        "orbit_area": 2 * np.pi * x.std() * p.std(),
        "top_population_peak": series.top_population.max(),
        "ledger_residual": ledger_residual(series),
    }
