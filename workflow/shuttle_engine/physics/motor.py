"""The voltage-driven shuttle of Novotný, Donarini, Flindt and Jauho (2004), at our parameters."""

from shuttle_engine.physics.model import Model
from shuttle_engine.physics.wells import Harmonic

RATES = {"fast": 0.05, "slow": 0.01}
# Finer where each rate's threshold lies.
DAMPINGS = {
    "fast": (0.02, 0.025, 0.03, 0.035, 0.04, 0.045, 0.05, 0.055, 0.06, 0.07, 0.08, 0.1, 0.14, 0.2),
    "slow": (0.02, 0.022, 0.024, 0.026, 0.028, 0.03, 0.032, 0.035, 0.04, 0.05, 0.07, 0.1, 0.2),
}


def motor(rate: float, kappa: float, levels: int = Model.levels) -> Model:
    """No Johnson noise, and a bias so large that electrons only enter at the source."""
    leads = {"rate_source": rate, "rate_drain": rate, "f_source": 1, "f_drain": 0}
    return Model(
        well=Harmonic.name, field=0.5, gamma=0, eta=0.5, x0=0, kappa=kappa, levels=levels, **leads
    )
