"""The voltage-driven shuttle of Novotný, Donarini, Flindt and Jauho (2004), at our parameters."""

from shuttle_engine.physics.model import Model
from shuttle_engine.physics.wells import Harmonic


def motor(rate: float, kappa: float, levels: int = Model.levels) -> Model:
    """No Johnson noise, and a bias so large that electrons only enter at the source."""
    leads = {"rate_source": rate, "rate_drain": rate, "f_source": 1, "f_drain": 0}
    return Model(
        well=Harmonic.name, field=0.5, gamma=0, eta=0.5, x0=0, kappa=kappa, levels=levels, **leads
    )
