"""The electrons of a level of any width, solved exactly while the island is held still.

The level lies at e and has the width Γ = Γ_s + Γ_d. Its spectral function, and the occupation that
the two leads give to the energy E, are

    A(E) = Γ/((E - e)² + Γ²/4)          F(E) = Σ Γ_lead f_lead(E)/Γ

Most integrals over them have closed forms in the digamma function, but those lose their digits in
the tails of a narrow level. So `landauer` takes them by quadrature, with no cancellation.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.special import psi

from shuttle_engine.arrays import Array, gauss_panels
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import MAX_ENERGY, SIDES

AROUND_AN_EDGE = np.array([-36, -19, -9, -3, 0, 3, 9, 19, 36.0])  # panels, in kT from a Fermi edge
PANEL_RATIO = 4  # by which the panels grow, away from the level
ORDER = 6  # Gauss points in a panel; the integrals are then good to about 1e-6


class Contacts(NamedTuple):
    """The source and the drain. Each field has one number for each."""

    rates: Array
    temperatures: Array
    potentials: Array  # chemical

    @classmethod
    def of(cls, model: Parameters) -> Self:
        """At x0. A lead with no temperature is one so hot that its occupation is flat."""
        assert model.leads
        rates, rows = np.array([model.rate_source, model.rate_drain]), []
        for side, sign in zip(SIDES, (1, -1), strict=True):
            if (temperature := model.leads.temperature(side)) is None:
                rows.append((MAX_ENERGY, MAX_ENERGY * min(max(model.log_odds(side), -30), 30)))
            else:
                rows.append((temperature or 1e-6 * rates.sum(), sign * model.leads.bias / 2))
        return cls(rates, *np.array(rows).T)

    @property
    def width(self) -> float:
        return float(self.rates.sum())

    @property
    def shares(self) -> Array:
        return self.rates / self.width

    @property
    def edge_widths(self) -> Array:
        """The range of the level over which each lead's broadened occupation changes."""
        return self.temperatures + self.width / (2 * math.pi)

    def occupations(self, energies: Array) -> tuple[Array, Array]:
        """f and 1 - f of both leads, along a new first axis."""
        odds = np.exp(((energies[..., None] - self.potentials) / self.temperatures).clip(-300, 300))
        full = 1 / (1 + (odds := np.ascontiguousarray(np.moveaxis(odds, -1, 0))))
        return full, odds * full


class Electrons(NamedTuple):
    """What the electrons do at each position of the level. The first five are positive."""

    charge: Array  # n̄
    slope: Array  # -dn̄/de
    friction: Array  # R/d², where R is the electrons' friction and d is the model's field
    force_noise: Array  # B/d², where B is the symmetrised noise of their force
    exchange: Array  # electrons that cross in unit time, in either direction
    current: Array
    energy_current: Array  # from the source to the drain
    shot_noise: Array


def require_exact_electrons(model: Parameters, solver: str) -> None:
    """Refuse a model that is more than a level which the position shifts."""
    if model.eta:
        raise ShuttleError(
            f"eta is {model.eta:g}, but {solver} needs tunnelling rates that do not depend on the "
            "position. Set eta to 0, or leave out a device's tunnelling_length."
        )
    if not model.detailed_balance:
        raise ShuttleError(
            f"detailed_balance is off, but {solver} needs it, with both leads' temperatures. Use "
            "Model.from_temperatures(detailed_balance=True, ...), or a Device."
        )


def level_at(model: Parameters, x: Array) -> Array:
    """e = ε - d(x - x0). A level that does not move stays at ε."""
    assert model.leads
    return model.leads.level_height - model.moving_level * model.field * (x - model.x0)


def _lead_functions(contacts: Contacts, levels: Array) -> Array:
    """Σ Γ_lead Φ_lead/Γ, with Φ(e) = 1/2 + (i/π) ψ(1/2 + (Γ/2 + i(e - μ))/(2πT))."""
    detuning = contacts.width / 2 + 1j * (levels[..., None] - contacts.potentials)
    digamma = psi(0.5 + detuning / (2 * np.pi * contacts.temperatures))
    return 0.5 + 1j / np.pi * (digamma @ contacts.shares)


def mean_charge(contacts: Contacts, levels: Array) -> Array:
    """n̄ in closed form, which is quick, and good to 1e-16 of one electron."""
    return _lead_functions(contacts, levels).real


def susceptibility(contacts: Contacts, levels: Array, omega: float) -> Array:
    """χ/d²: the charge that a swing of the level at ω draws. Its imaginary part is ωR/d²."""
    below, at, above = (_lead_functions(contacts, levels + k * omega) for k in (-1, 0, 1))
    change = below - at + np.conj(at - above)
    return contacts.width * change / (2 * omega * (contacts.width - 1j * omega))


def _panels(contacts: Contacts, levels: Array, omega: float) -> Array:
    """The edges of the panels in E - e, for each level. They span both Fermi edges."""
    fermi = []
    for potential, temperature in {*zip(contacts.potentials, contacts.temperatures, strict=True)}:
        shifts = (0, -omega / 2, omega / 2) if omega > 2 * temperature else (0,)
        fermi += [potential + shift + temperature * AROUND_AN_EDGE for shift in shifts]
    edges = np.sort(np.concatenate(fermi)) - levels[:, None]
    half_width = contacts.width / 2
    steps = math.ceil(math.log(max(abs(edges).max() / half_width, 1), PANEL_RATIO))
    ladder = half_width * float(PANEL_RATIO) ** np.arange(steps + 1)
    around = [np.concatenate([-ladder, [0], ladder])]
    if omega > half_width:  # the level has two more poles, where it takes or gives a phonon
        near = around[0][abs(around[0]) < omega]
        around += [near - omega / 2, near + omega / 2]
    lorentzian = np.concatenate(around).clip(edges[:, :1], edges[:, -1:])
    return np.sort(np.hstack([edges, lorentzian]))


def landauer(contacts: Contacts, levels: Array, omega: float) -> Electrons:
    """The steady flows at each level, and the friction and noise on an oscillator of frequency ω.

    With the transmission 𝒯 = Γ_s Γ_d A/Γ, every integral over dE/2π, and E± = E ± ω/2:

        current = ∫𝒯 (f_s - f_d)                    exchange = ∫𝒯 [f_s(1 - f_d) + f_d(1 - f_s)]
        shot noise = exchange - ∫𝒯² (f_s - f_d)²
        2ωR = d² ∫A(E₋)A(E₊) [F(E₋) - F(E₊)]        B = ωR + d² ∫A(E₋)A(E₊) F(E₊)(1 - F(E₋))
    """
    width, shares, temperatures = contacts.width, contacts.shares, contacts.temperatures
    edges = _panels(contacts, levels, omega)
    row, detuning, weights = gauss_panels(edges, ORDER)
    energy = (detuning + levels[row, None]).ravel()
    detuning, weights = detuning.ravel(), weights.ravel() / (2 * np.pi)

    def spectral(shift: float) -> Array:
        return width / ((detuning + shift) ** 2 + width**2 / 4)

    full, empty = contacts.occupations(energy)
    full_below, empty_below = contacts.occupations(energy - omega / 2)
    full_above, empty_above = contacts.occupations(energy + omega / 2)
    level, pairs = spectral(0), spectral(-omega / 2) * spectral(omega / 2)
    transmission = width * shares.prod() * level
    forward, backward = transmission * full[0] * empty[1], transmission * full[1] * empty[0]
    friction = (shares * -np.expm1(-omega / temperatures)) @ (full_below * empty_above)
    friction *= pairs / (2 * omega)
    integrands = Electrons(
        charge=level * (shares @ full),
        slope=level * ((shares / temperatures) @ (full * empty)),
        friction=friction,
        force_noise=omega * friction + pairs * (shares @ full_above) * (shares @ empty_below),
        exchange=forward + backward,
        current=forward - backward,
        energy_current=energy * (forward - backward),
        shot_noise=forward + backward - (forward - backward) ** 2,
    )
    starts = ORDER * np.searchsorted(row, np.arange(len(levels)))
    found = Electrons(*(np.add.reduceat(each * weights, starts) for each in integrands))
    # Below the panels, both leads are full.
    return found._replace(charge=found.charge + np.arctan2(width / 2, -edges[:, 0]) / np.pi)


def sequential(contacts: Contacts, levels: Array) -> Electrons:
    """The charge and the flows of a level of no width. The oscillator's terms are left as NaN."""
    full, empty = contacts.occupations(levels)
    series = contacts.width * contacts.shares.prod()
    forward, backward = series * full[0] * empty[1], series * full[1] * empty[0]
    slope = (contacts.shares / contacts.temperatures) @ (full * empty)
    current, unknown = forward - backward, np.nan * levels
    return Electrons(
        charge=contacts.shares @ full,
        slope=slope,
        friction=unknown,
        force_noise=unknown,
        exchange=forward + backward,
        current=current,
        energy_current=levels * current,
        shot_noise=forward + backward - 2 * current**2 / contacts.width,
    )
