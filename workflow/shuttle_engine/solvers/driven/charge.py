"""The island's charge along periodic orbits: of a broadened level, or by sequential tunnelling.

An orbit is a row of positions at evenly spaced phases. `omega` is a column, with one frequency for
each orbit.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.interpolate import PPoly, make_interp_spline
from scipy.linalg.lapack import dtbtrs

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts, level_at, susceptibility
from shuttle_engine.physics.gain import rates_within_range, resting_charge, within_range
from shuttle_engine.physics.jumps import by_charge, steepness
from shuttle_engine.physics.langevin import recoil
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.broadened.electrons import ElectronTable, knots

FAR = 1e8  # in widths of a Fermi edge: beyond that, the level is full or empty
FINENESS = 2.5  # of the knots


class Flows(NamedTuple):
    """At each phase: a current whose mean is the direct one, and the momentum's diffusion."""

    current: Array
    noise: Array


class LevelTable(NamedTuple):
    """Splines against the position. `charge` has n̄, ∫Re Δ dx and Im Δ."""

    charge: PPoly
    flows: PPoly
    susceptibility: PPoly  # χ/d


def _spline(x: Array, columns: Array) -> PPoly:
    spline = make_interp_spline(x, columns, k=5)
    return PPoly(np.array([spline(x[:-1], k) / math.factorial(k) for k in range(5, -1, -1)]), x)


@lru_cache(maxsize=4)
def _level_table(model: Model) -> LevelTable:
    contacts, force = Contacts.of(model), model.field
    far = (FAR * contacts.edge_widths.max() + abs(contacts.potentials).max()) / abs(force or 1)
    x = knots(model, -far, far, FINENESS)
    electrons = ElectronTable.of(model, x)(x)
    in_phase = susceptibility(contacts, level_at(model, x), 1.0).real
    chi = _spline(x, force * (in_phase + 1j * electrons.friction))
    mean = _spline(x, electrons.charge if force else np.full(len(x), electrons.charge[0]))

    def sextic(spline: PPoly) -> Array:
        return np.pad(spline.c, ((7 - len(spline.c), 0), (0, 0)))

    # n̄' is the spline's own slope, so that it cancels the lag of n₁ to all digits.
    excess = sextic(chi) - sextic(mean.derivative()) / (1 - 1j / contacts.width)
    integral = PPoly(excess.real[1:], x).antiderivative()
    charge = PPoly(np.stack([sextic(mean), integral.c, excess.imag], axis=-1), x)
    flows = np.column_stack([electrons.current, force**2 * electrons.force_noise])
    return LevelTable(charge, _spline(x, flows), chi)


class BroadenedCharge:
    """For η = 0 with detailed balance, at any width Γ of the level. The charge is n₁ + n₂:

    ṅ₁ = Γ(n̄(x) - n₁)      n₂ = ∫Re Δ dx - ẋ Im Δ, less its mean      Δ = χ/d - n̄'/(1 - i/Γ)
    """

    fewest_samples = 32

    def __init__(self, model: Model) -> None:
        contacts = Contacts.of(model)
        self.width, self.offset, self.length = contacts.width, 0.0, math.inf
        if model.field:  # a gate only shifts the table along x, so all its values share one
            self.offset = float(level_at(model, np.zeros(1))[0]) / model.field
            self.length = math.pi * contacts.edge_widths.min() / abs(model.field)
            centred = model.arguments | {"level_height": 0, "x0": 0}
            model = Model.from_temperatures(**centred)
        self.table = _level_table(model)

    def read(self, spline: PPoly, x: Array) -> Array:
        """One of the table's splines, at these positions."""
        return spline((x - self.offset).clip(spline.x[0], spline.x[-1]))

    def at_rest(self, x: Array) -> Array:
        return self.read(self.table.charge, x)[..., 0]

    def along(self, x: Array, velocity: Array, omega: Array) -> tuple[Array, Array | float]:
        """The charge, and any friction beside that of its lag."""
        mean, in_phase, quadrature = np.moveaxis(self.read(self.table.charge, x), -1, 0)
        spectrum = rfft(mean)
        lagging = irfft(spectrum / (1 + 1j * np.arange(spectrum.shape[1]) * omega / self.width))
        rest = in_phase - quadrature * velocity
        return lagging + (rest - rest.mean(axis=1, keepdims=True)), 0.0

    def flows(self, x: Array, omega: Array) -> Flows:
        return Flows(*np.moveaxis(self.read(self.table.flows, x), -1, 0))


def _relaxed(target: Array, rate: Array, step: Array) -> tuple[Array, Array]:
    """The periodic solution of ṅ = rate × (target - n): its mean and its rise in each interval.

    The target is taken as linear in ∫rate dt between two phases, which is stable at any rate.
    """
    rise = np.roll(target, -1, axis=1) - target
    decay = ((rate + np.roll(rate, -1, axis=1)) * step / 2).clip(1e-200)
    lost = -np.expm1(-decay)
    first = lost / decay
    second = np.where(decay < 1e-4, 0.5 - decay / 6, (1 - first) / decay)
    # The excess u = n - target obeys u[j + 1] = (1 - lost[j]) u[j] - first[j] rise[j].
    below = np.roll(lost - 1, -1, axis=1)
    below[:, -1] = 0
    band = np.array([np.ones(below.size), below.ravel()])
    from_zero = dtbtrs(band, (-first * rise).reshape(-1, 1), uplo="L")[0].reshape(rise.shape)
    elapsed = np.cumsum(decay, axis=1)
    start = from_zero[:, -1:] / -np.expm1(-elapsed[:, -1:])
    excess = np.roll(from_zero + start * np.exp(-elapsed), 1, axis=1)
    mean_excess = excess * first - rise * second
    return target + rise / 2 + mean_excess, -decay * mean_excess


def _at_phases(intervals: Array) -> Array:
    return (intervals + np.roll(intervals, 1, axis=1)) / 2


class SequentialCharge:
    """The periodic solution of ṅ = on(x) (1 - n) - off(x) n. Between shut leads, n = 0."""

    fewest_samples = 512

    def __init__(self, model: Model) -> None:
        self.model = model
        self.length = math.pi / steepness(model) if steepness(model) else math.inf

    def at_rest(self, x: Array) -> Array:
        return resting_charge(self.model, x)

    def _solved(self, rates: Array, omega: Array) -> tuple[Array, Array, Array]:
        """n, ṅ and the sum of all four rates."""
        on, off = by_charge(rates)
        total, step = (on + off).clip(1e-300), 2 * math.pi / (omega * on.shape[1])
        charge, rise = _relaxed(on / total, total, step)
        return _at_phases(charge), _at_phases(rise) / step, total

    def along(self, x: Array, velocity: Array, omega: Array) -> tuple[Array, Array | float]:
        """The charge, and the recoil's friction."""
        charge = self._solved(rates_within_range(self.model, x), omega)[0]
        if not self.model.detailed_balance:
            return charge, 0.0
        empty, charged = by_charge(recoil(self.model, within_range(self.model, x))[1])
        return charge, empty + (charged - empty) * charge

    def flows(self, x: Array, omega: Array) -> Flows:
        """Written with ṅ, since near a lead a huge rate would multiply the error of n."""
        source_on, source_off, drain_on, drain_off = rates = rates_within_range(self.model, x)
        _, change, total = self._solved(rates, omega)
        through = source_on * drain_off - source_off * drain_on
        current = (through - (drain_on + drain_off) * change) / total
        on, off = by_charge(rates)
        events = (2 * on * off + (on - off) * change) / total
        kick = self.model.eta**2 + self.model.field**2 / (total**2 + omega**2)
        return Flows(current, kick * events.clip(0))


Charge = BroadenedCharge | SequentialCharge


def charge_of(model: Model) -> Charge:
    exact = model.detailed_balance and not model.eta and model.rate_source + model.rate_drain > 0
    return BroadenedCharge(model) if exact else SequentialCharge(model)
