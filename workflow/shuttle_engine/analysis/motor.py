"""The voltage-driven shuttle of Novotný, Donarini, Flindt and Jauho (2004), at our parameters."""

from typing import Any

import numpy as np

from shuttle_engine.physics.model import Model
from shuttle_engine.physics.observables import top_levels
from shuttle_engine.physics.wells import Harmonic
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.counting import lead_counts
from shuttle_engine.solvers.lindblad.steady.modes import nearest_eigenvalues
from shuttle_engine.solvers.results.steady import SteadyState
from shuttle_engine.solvers.shared.progress import solving

SHALLOWEST_DIP = 1.05  # a peak must be this many times the valley beside it, to count as a state


def motor(rate: float, kappa: float, levels: int | str = Model.levels) -> Model:
    """No Johnson noise, and a bias so large that electrons only enter at the source."""
    leads: dict[str, Any] = {"rate_source": rate, "rate_drain": rate, "f_source": 1, "f_drain": 0}
    return Model(
        well=Harmonic.name, field=0.5, gamma=0, eta=0.5, x0=0, kappa=kappa, levels=levels, **leads
    )


def switching(steady: SteadyState) -> dict[str, float]:
    """The Fano factor that slow switching between two states would give, 2P(1 - P)ΔI²/(λI).

    The deepest dip of the phonon distribution divides the states, which gives the far one's weight
    P and the current of each. -λ is the Liouvillian's slowest eigenvalue. NaN if there is no dip.
    """
    populations = np.einsum("nii->i", steady.state).real.clip(1e-300)
    # Population piles up at the cutoff, and that is no second state.
    inner = populations * (1 - top_levels(len(populations)).diagonal())
    peaks = np.minimum(np.maximum.accumulate(inner), np.maximum.accumulate(inner[::-1])[::-1])
    dips = np.where(peaks > 1e-9, peaks / populations, 0)
    if dips.max() < SHALLOWEST_DIP:
        return dict.fromkeys(("far_weight", "switching_rate", "fano_switching"), np.nan)
    far, generator = np.arange(len(dips)) > dips.argmax(), Generator.of(steady.model, None, None)
    drain, weight = lead_counts(generator)[1], populations[far].sum()
    near_current, far_current = (
        drain.trace(1, steady.state * np.outer(side, side)) / populations[side].sum()
        for side in (~far, far)
    )
    with solving("slowest mode"):
        rate = -nearest_eigenvalues(generator, steady.state, 1, 0)[0].real
    noise = 2 * weight * (1 - weight) * (far_current - near_current) ** 2 / rate
    return {"far_weight": weight, "switching_rate": rate, "fano_switching": noise / steady.current}
