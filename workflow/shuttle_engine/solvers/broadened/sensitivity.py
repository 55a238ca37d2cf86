"""How far the means would move if the temperature of each orbit were a little off.

In equilibrium Θ(E) is exact. Out of it, diffusion in the energy errs by the share of the electrons'
noise and friction that is out of balance, times a small parameter of the orbit. That changes Φ, and
most of all where a mean depends on rare orbits, or on the weight of a second well.
"""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts
from shuttle_engine.solvers.broadened.diffusion import Band, Distribution, running_sum


def _imbalance(band: Band) -> Array:
    """⟨|B/2Θ - R| p²⟩ of the electrons, over d² and over the whole ⟨Rp²⟩."""
    orbits, electrons = band.orbits, band.electrons
    heating = electrons.force_noise * band.coldness.ravel()[orbits.orbit, None] / 2
    found = orbits.mean(abs(heating - electrons.friction) * orbits.p_squared)
    return found.reshape(band.period.shape) / (band.coldness * band.diffusion)


def _response(found: Distribution, errors: list[Array]) -> float:
    """The largest relative change of a mean, if 1/Θ has these relative errors on each band.

    All errors on the way from the likeliest well to an orbit are taken to add up.
    """
    terms = [e * b.coldness * b.widths for e, b in zip(errors, found.bands, strict=True)]
    totals, upward = [each.sum() for each in terms], found.lineage(int(found.bases.argmin()))
    shifts = []
    for index, own in enumerate(terms):
        downward = [k for k in found.lineage(index) if k not in upward]
        joint = found.lineage(index)[len(downward)]
        before = sum(totals[k] for k in [*upward[: upward.index(joint)], *downward])
        shifts.append(before + running_sum(own) * (-1 if downward else 1))
    return _moved(found, shifts)


def _moved(found: Distribution, shifts: list[Array]) -> float:
    """The largest relative change of a mean, to first order, if Φ is shifted by these amounts."""
    changes = []
    for name in ("charge", "exchange", "p_squared"):
        mean = found.mean(values := found.of(name))
        moved = found.mean([(v - mean) * shift for v, shift in zip(values, shifts, strict=True)])
        changes.append(abs(moved) / max(mean, 1e-300))
    return float(np.nan_to_num(max(changes), nan=np.inf))


def sensitivities(found: Distribution) -> dict[str, float]:
    """The response to each of three small parameters of an orbit.

    They are its friction over its frequency, its friction over Γ, and the energy of one electron's
    kick over its temperature. The last matters where the electrons and a bath exchange heat.
    `by_wells` is the response to a change of 1/T in the weights of the wells.
    """
    model, width = found.model, Contacts.of(found.model).width
    kick = model.field**2 / (width**2 + model.spacing**2)
    errors: dict[str, list[Array]] = {"by_friction": [], "by_lag": [], "by_kicks": []}
    for band in found.bands:
        drag, means = band.coldness * band.diffusion, band.means
        error = model.field**2 * _imbalance(band) * drag / means["p_squared"]
        exchanged = abs(means["kicks"] * band.coldness / 2 - means["drag"]) / drag
        errors["by_friction"].append(error * band.period / (2 * np.pi))
        errors["by_lag"].append(error / width)
        errors["by_kicks"].append(exchanged * kick * band.coldness)
    bottoms = [band.branch.low + 0 * band.period for band in found.bands]
    responses = {name: _response(found, each) for name, each in errors.items()}
    return responses | {"by_wells": _moved(found, bottoms)}
