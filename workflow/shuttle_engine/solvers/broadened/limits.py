"""Where diffusion in the energy departs from a real device.

The factors are those that cover the errors in `benchmarks/campaign.py`.
"""

import math
from collections.abc import Mapping

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import bose
from shuttle_engine.solvers.accuracy.approximations import Ratio, motion_of, wall_layer
from shuttle_engine.solvers.results.steady import BroadenedState, Steady
from shuttle_engine.solvers.shared.line import Line


def _lag(model: Parameters) -> float:
    """1 if the tunnelling is far slower than the oscillator, and 0 if it is far faster."""
    return 1 / (1 + ((model.rate_source + model.rate_drain) / model.spacing) ** 2)


def _evidence(model: Parameters, steady: Steady | None) -> Mapping[str, float]:
    """What the estimates are made of: as this solver measured it, or else guessed.

    Before any solve the guess is hopeful, since this solver is quick to try. From another solver's
    result it is wary, since it may become advice.
    """
    if isinstance(steady, BroadenedState):
        return steady._evidence
    motion, contacts = motion_of(model, steady), Contacts.of(model)
    slope = motion.charge * (1 - motion.charge) / max(contacts.edge_widths.max(), motion.energy)
    softening = model.field**2 * slope
    friction = softening * contacts.width * _lag(model) / model.spacing**2
    wary = steady is not None
    return {
        "softening": softening,
        "lead_friction": friction,
        "temperature": motion.energy,
        "by_friction": wary * friction,
        "by_lag": wary * softening * _lag(model),
        "by_kicks": wary * model.field**2 * _lag(model) / motion.energy,
        "by_wells": 0.0,
    }


def _slow_charge(model: Parameters, steady: Steady | None, found: Mapping[str, float]) -> Ratio:
    """The charge is taken to be its mean at each position, with a small and quick noise."""
    width, heats = model.rate_source + model.rate_drain, 0.0
    if steady is not None:  # the heat that passes in the time for which a charge lasts
        hot = model.kappa_hot / (model.friction(steady.charge) or 1) * (1 - steady.charge)
        heats = abs(steady.control + steady.power_field) + hot * abs(steady.heat_hot)
        heats /= width * max(found["temperature"] - model.spacing / 2, 1e-6)
        if model.shape.has_wall:  # a bounce has higher harmonics, whose friction is not that at s
            flows = model.friction(steady.charge) * found["temperature"] or math.inf
            heats += 0.25 * math.sqrt(_lag(model)) * abs(steady.control) / flows
    return Ratio(
        "small_kicks",
        model.field**2 * _lag(model) / (model.spacing**2 * found["temperature"]),
        heats + 1.4 * found["by_lag"] + 0.5 * found["by_kicks"],
        "The energy of one electron's kick, over that of the oscillator,",
        "Out of equilibrium, the energy then jumps and does not diffuse",
    )


def _cold_leads(model: Parameters, steady: Steady | None, found: Mapping[str, float]) -> Ratio:
    """The zero-point motion is taken for heat: it smears the level, and weighs the wells."""
    coldest, motion = min(model.lead_temperatures.values()), motion_of(model, steady)
    excess = model.spacing * (bose(coldest, model.spacing) + 0.5) - coldest
    rarer = max(min(motion.charge, 1 - motion.charge), 1e-300)
    steepest = model.field**2 / Contacts.of(model).edge_widths.min() ** 2
    smear = min(found["softening"] / (abs(model.field) or 1) / rarer, 1e100) ** 2
    phonons = max(steady.phonons if steady is not None else motion.energy, 1e-6)
    quartic = 5 * abs(model.duffing) * (found["temperature"] + (model.field * motion.charge) ** 2)
    variance = (found["softening"] + quartic) / min(
        2 * model.spacing * phonons, found["temperature"]
    )
    # Under a bias, each electron leaves whole phonons, and so the leads heat it in steps.
    steps = found.get("lead_heating", 0) / (found["lead_friction"] + model.friction(1) or 1)
    steps *= 3 * excess * _lag(model) * min(model.field**2, 1) / found["temperature"] ** 2
    error = steps + excess * (_lag(model) * min(smear, steepest) / 2 + variance)
    return Ratio(
        "weak_sidebands",
        excess * steepest,
        error + found["by_wells"] * excess / (coldest * (coldest + excess)),
        "The zero-point swing of the level, squared, over the width of a Fermi edge, squared,",
        "The leads then resolve phonons, and their sidebands are missing",
    )


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    if model.eta or not model.detailed_balance or not model.shape.is_parabola:
        meaning = "η, which must be 0 in a model with detailed balance,"
        return [Ratio("fixed_rates", model.eta, math.inf, meaning, "This solver refuses the model")]
    if not model.rate_source + model.rate_drain:
        return [Ratio("open_leads", math.inf, math.inf, "1/Γ", "This solver refuses the model")]
    found = _evidence(model, steady)
    friction = Ratio(
        "weak_friction",
        (found["lead_friction"] + model.friction(1)) / model.spacing,
        3 * found["by_friction"],
        "The friction of the electrons and the baths, over the angular frequency,",
        "Out of equilibrium, the island then leaves its orbit within a cycle",
    )
    return [
        friction,
        _slow_charge(model, steady, found),
        _cold_leads(model, steady, found),
        wall_layer(model, motion_of(model, steady)),
    ]


def noise_error(model: Parameters, found: Mapping[str, float]) -> float:
    """The relative error of the current's noise.

    The solver adds the shot noise and the slow noise as if they were independent. But each electron
    that is counted also kicks the oscillator, which correlates the two.
    """
    slow = found["slow_noise"] / found["noise"] if found["noise"] else 0.0
    friction = max(found["lead_friction"], found["lead_heating"] / found["temperature"])
    lagging = slow * friction / (model.rate_source + model.rate_drain) * _lag(model)
    weak = slow * friction / found["frequency"]
    return 2.5 * math.sqrt(lagging) + 3 * weak + 15 * found["by_friction"] + found["by_kicks"]


def wing_errors(
    model: Parameters, found: Mapping[str, float], shares: Array, uneven: Array
) -> Array:
    """The relative error of the spectrum of x at each frequency, beside that of its line.

    `shares` has each harmonic's share of the spectrum, a row for each m. In the wings, `uneven`
    is the relative spread of the orbits' frequencies, times the electrons' share of the noise. It
    fades to 0 on the line.

    - The height lacks the part of the softening that a lagging charge takes back.
    - The wings take every orbit to have the mean damping and the mean frequency.
    - The wandering of the orbit's centre is added as if it were independent of the charge's noise.
    - The overtones are those of a charge that follows at once, but a slow one filters them out.
    """
    wings = shares[1] * (1.3 * found["softening"] * _lag(model) + 9 * uneven)
    correlation = math.sqrt(found["by_lag"] + found["by_kicks"])
    centre = 15 * shares[0] * found["by_friction"] + 0.7 * np.sqrt(shares[0]) * correlation
    rates = np.arange(2, len(shares)) * model.spacing / (model.rate_source + model.rate_drain)
    return wings + centre + bool(model.field) * rates**2 @ shares[2:]


def _phonon_lines(model: Parameters, steady: BroadenedState, line: Line) -> Ratio:
    """Where the frequency depends on the energy, each phonon number has a line of its own.

    The solver smears those lines into one, and widens it by the zero-point motion too.
    """
    found = steady._evidence
    damping = found["lead_friction"] + model.friction(steady.charge)
    spread, phonons = max(line.linewidth - damping, 0), found["temperature"] / model.spacing
    if model.shape.has_wall:  # a wall widens the line by itself
        spread = max(spread - 1.1 * damping, 0)
    apart = spread / (2.4 * phonons) / (2 * damping * phonons**2)
    return Ratio(
        "smooth_line",
        1 / phonons,
        spread / line.linewidth / (2 * phonons**2) + 2 * math.exp(-2 * math.pi / (apart or 1e-9)),
        "A phonon's energy, over that of the oscillator,",
        "The frequency depends on the energy, whose steps then show in the line",
    )


def line_error(model: Parameters, steady: BroadenedState, line: Line) -> Ratio:
    """The larger of the two errors that the line has beside those of the steady state."""
    both = _lagging_line(model, steady, line), _phonon_lines(model, steady, line)
    return max(both, key=lambda ratio: ratio.error)


def _lagging_line(model: Parameters, steady: BroadenedState, line: Line) -> Ratio:
    """The line's width and shift hold only for weak friction, even in equilibrium."""
    found, frequency = steady._evidence, line.frequency
    value = (found["lead_friction"] + model.friction(steady.charge)) / max(frequency, 1e-300)
    lead_share = found["lead_friction"] / (value * frequency or 1)
    lagging = found["softening"] * _lag(model) + model.shape.has_wall * math.sqrt(_lag(model))
    return Ratio(
        "sharp_line",
        value,
        (1.5 * value + lagging / 4) * lead_share + value**2,
        "The friction, over the angular frequency of the line,",
        "The charge does not then keep to one lag, nor the island to one orbit",
    )
