"""Where the driven solver's equation departs from a real device, apart from the noise."""

import math

import numpy as np
from scipy.fft import fft, fftshift

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts, level_at, mean_charge, sequential
from shuttle_engine.physics.gain import within_range
from shuttle_engine.physics.jumps import lead_couplings
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.accuracy.approximations import sidebands
from shuttle_engine.solvers.accuracy.cotunnelling import cotunnelling
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.validity import in_words
from shuttle_engine.solvers.driven.charge import BroadenedCharge
from shuttle_engine.solvers.driven.curve import Curve
from shuttle_engine.solvers.driven.orbits import Orbits, Oscillator

SMOOTH_EDGE = 1.5  # in phonons: a wider Fermi edge shows no sidebands
MOST_SIDEBANDS = 2**14

SIDEBANDS = (
    "The leads resolve the sidebands of the swinging level (weak_sidebands). Their steps are "
    "missing, which changes the current, the damping or the shift by over 1%."
)
BROADENS = (
    "Near a lead, the tunnelling is so fast that it broadens the level (sequential_tunnelling). "
    "That is left out if eta is not 0, and changes the charge by over 1%."
)
STRIKES = (
    "The island swings further than its distance to a lead (amplitude_inside_gap). It would "
    "strike the lead, which the model leaves out."
)


def doubts_at_rest(oscillator: Oscillator) -> list[str]:
    """Those that hold at every amplitude."""
    model, found = oscillator.model, []
    if len(oscillator.wells) > 1:
        found.append(
            f"The charge splits the well into {len(oscillator.wells)} (one_well). These orbits "
            "start from the deepest, but noise would take the island to another."
        )
    if (
        not isinstance(oscillator.electrons, BroadenedCharge)
        and model.rate_source + model.rate_drain
    ):
        ratios = cotunnelling(model), sidebands(model)
        found += [in_words(ratio) for ratio in ratios if ratio.error > TOLERANCE]
    return found


def strikes_a_lead(model: Model, amplitude: Array, centre: Array) -> Array:
    room = model.leads.gap / 2 if model.leads and model.leads.gap else math.inf
    return amplitude + abs(centre - model.x0) > room


def _sideband_sums(
    electrons: BroadenedCharge, force: float, amplitude: float, centre: float
) -> tuple[complex, float]:
    """What the exact sums over sidebands add to χ and to the current, for a swing of α = |d|A.

    They are Σ W_k χ(e + k), with W_k = (2/α) Σ_{j ≥ k} J_j J_{j+1}, and Σ J_k² I(e + k). The orbit
    has means over its phase in their place.
    """
    swing = abs(force) * amplitude
    count = 2 ** math.ceil(math.log2(min(4 * swing + 64, MOST_SIDEBANDS)))
    if 2 * swing > count:
        return math.inf, math.inf
    sines = np.sin(2 * np.pi * np.arange(count) / count)
    bessel = fftshift(fft(np.exp(1j * swing * sines), norm="forward").real)
    weights = 2 / swing * np.cumsum((bessel * np.roll(bessel, -1))[::-1])[::-1]
    ladder = centre + (np.arange(count) - count // 2) / force
    samples = min(count * math.ceil(1 / min(abs(force) * electrons.length, 1)), 8 * MOST_SIDEBANDS)
    phases = 2 * np.pi * np.arange(samples) / samples
    orbit, table = centre + amplitude * np.cos(phases), electrons.table
    chi = weights @ electrons.read(table.susceptibility, ladder)
    chi -= np.mean(2 * np.sin(phases) ** 2 * electrons.read(table.susceptibility, orbit))
    current = bessel**2 @ electrons.read(table.flows, ladder)[:, 0]
    return force * chi, current - electrons.read(table.flows, orbit)[:, 0].mean()


def sideband_error(oscillator: Oscillator, orbits: Orbits) -> Array:
    """The relative error of taking a broadened level to follow the island classically."""
    model, electrons, errors = oscillator.model, oscillator.electrons, np.zeros(len(orbits.x))
    if not isinstance(electrons, BroadenedCharge) or not model.field:
        return errors
    if Contacts.of(model).edge_widths.min() > SMOOTH_EDGE:
        return errors
    shift, width = oscillator.scales(orbits.amplitude, orbits.frequency, orbits.damping)
    for k in np.flatnonzero(np.isfinite(orbits.error) & (orbits.amplitude > 0)):
        chi, current = _sideband_sums(electrons, model.field, orbits.amplitude[k], orbits.x[k])
        changes = chi.real / (2 * shift[k]), chi.imag / width[k], current / orbits.flow[k]
        errors[k] = max(map(abs, changes))
    return errors


def _added_charge(model: Model, x: float) -> float:
    """The size of what broadening would add to the charge of an island that is held at x."""
    place = within_range(model, np.array([x]))
    contacts = Contacts.of(model)._replace(rates=np.ravel(lead_couplings(model, place)))
    level = level_at(model, place)
    return abs(float((mean_charge(contacts, level) - sequential(contacts, level).charge)[0]))


def broadening_error(model: Model, orbits: Orbits) -> Array:
    """That at the two ends of each orbit, where the rates are highest, for half of the cycle."""
    errors = np.zeros(len(orbits.x))
    if model.eta and model.lead_temperatures and model.rate_source + model.rate_drain:
        for k in np.flatnonzero(np.isfinite(orbits.error)):
            ends = orbits.x[k] - orbits.amplitude[k], orbits.x[k] + orbits.amplitude[k]
            errors[k] = sum(_added_charge(model, x) for x in ends) / 4
    return errors / orbits.charge.clip(1e-12)


def orbit_errors(oscillator: Oscillator, orbits: Orbits) -> dict[str, Array]:
    """Each reason to doubt a free orbit, and the relative error that it brings to each."""
    return {
        SIDEBANDS: sideband_error(oscillator, orbits),
        BROADENS: broadening_error(oscillator.model, orbits),
    }


def detuning_error(curve: Curve, amplitude: Array, omega: Array) -> Array:
    """The relative error of taking an orbit that is driven at Ω to have the shape of a free one.

    The charge lags by another angle at Ω. And an overtone may meet the resonance: the orbit's own
    at kΩ, or the one at Ω/2 that a modulated stiffness pumps. The charge and the
    current are corrected for Ω only to first order.
    """
    nodes = curve.nodes
    own, width = (curve.estimate(each, amplitude) for each in (nodes.frequency, nodes.damping))
    lag = curve.estimate(nodes.dispersion, amplitude) * abs(omega - own)
    overtones = curve.estimate(nodes.overtones, amplitude)
    nearest = np.round(own / omega).clip(2) * omega
    excess = overtones / np.hypot(own**2 - nearest**2, width * own) - overtones / (3 * own**2)
    pumped = 2 * overtones > np.hypot(own**2 - omega**2 / 4, width * own)
    feedback = overtones * excess.clip(0)
    swing = (lag + feedback) / abs(curve.impedance(amplitude, omega)) + excess.clip(0) ** 2 + pumped
    return np.maximum(swing, curve.estimate(nodes.bend, amplitude) * (omega - own) ** 2)
