"""Free orbits, by harmonic balance.

    ẍ + x + βx³ - d n + (κ + κ_L + κ_H n + R) ẋ = -KωA sin ωt
    x = centre + A cos ωt + overtones

The force on the right makes up for the damping. Each A has one frequency ω and one damping K.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.fft import irfft, rfft

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.langevin import bath_noise
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.driven.charge import SequentialCharge, charge_of

SMALLEST = 1e-4  # of an oscillator's `length`: a smaller swing is linear
MOST_SAMPLES = 2**17  # of one orbit
SAMPLES_PER_LENGTH = 8  # for each `length` of the electrons in the amplitude
BATCH = 2**19  # samples of all the orbits that are solved together
MOST_ITERATIONS = 120
SETTLED = 1e-6  # the relative change at which the iteration stops
AIM = 5e-4  # the relative change allowed when half of the samples and harmonics are dropped
ROUNDING = 3e-14
SLOWEST = 1e-4  # ω²: any slower orbit is on a barrier


class Orbits(NamedTuple):
    """One entry an amplitude. One that has no orbit is NaN, with an infinite `error`."""

    amplitude: Array
    frequency: Array
    damping: Array
    x: Array
    charge: Array
    current: Array
    flow: Array  # the mean of the current's size, against which its error is judged
    noise: Array  # B, the momentum's diffusion
    dispersion: Array  # |∂(ω² + iKΩ)/∂Ω - iK| on the same orbit, if it is driven at Ω
    overtones: Array  # the force at the higher harmonics, over A
    # The charge and the current change if a drive runs the same orbit at Ω and not at ω.
    charge_slope: Array  # ∂/∂Ω
    current_slope: Array
    bend: Array  # the larger of their second derivatives, relative and halved
    error: Array  # relative

    def take(self, index: Array | slice) -> Self:
        return type(self)(*(each[index] for each in self))


def joined(parts: list[Orbits]) -> Orbits:
    return Orbits(*map(np.concatenate, zip(*parts, strict=True)))


def _balance(harmonics: Array, force: Array) -> tuple[Array, Array]:
    """ω and K, less the constant friction, from the force in phase and in quadrature."""
    first = force[:, 1] / harmonics[:, 1].real
    omega = np.sqrt((1 - first.real).clip(SLOWEST))
    return omega, -first.imag / omega


class Oscillator:
    """A model's free orbits.

    `length` is the amplitude at which it turns nonlinear. `wells` are the places where it can rest,
    with the deepest first. Harmonics are the X_k of x = Σ X_k exp(ikωt), for k ≥ 0.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.electrons = model, charge_of(model)
        quartic = math.sqrt(0.1 / abs(model.duffing)) if model.duffing else math.inf
        self.length = min(self.electrons.length, quartic, 1e4)
        self.wells = self._wells()

    def _wells(self) -> Array:
        model = self.model
        x = np.linspace(-1.6, 1.6, 1600) * (abs(model.field) or self.length)
        force = model.field * self.electrons.at_rest(x) - x - model.duffing * x**3
        falls = np.flatnonzero((force[:-1] > 0) & (force[1:] <= 0))
        if not len(falls):
            raise ShuttleError(
                f"duffing is {model.duffing:g}, which softens the well so much that the field "
                "pulls the island out of it. Make duffing less negative, or the field weaker."
            )
        falls = falls[np.argsort(-np.cumsum(force)[falls])]
        return x[falls] + (x[1] - x[0]) * force[falls] / (force[falls] - force[falls + 1])

    def _force(self, harmonics: Array, omega: Array) -> tuple[Array, Array, Array]:
        """The harmonics of every force but -x and the constant friction; and x and n in time."""
        model, omega = self.model, omega[:, None]
        x = irfft(harmonics, norm="forward")
        velocity = irfft(harmonics * (1j * np.arange(harmonics.shape[1]) * omega), norm="forward")
        charge, friction = self.electrons.along(x, velocity, omega)
        force = model.field * charge - model.duffing * x * x * x
        force -= (friction + model.kappa_hot * charge) * velocity
        return rfft(force, norm="forward"), x, charge

    def _overtone_step(self, harmonics: Array, force: Array, omega: Array, own: Array) -> Array:
        """Newton's step for each harmonic from the second on, as if the stiffness were ω²."""
        rate = np.arange(2, harmonics.shape[1]) * omega[:, None]
        linear = 1 - rate**2 + 1j * self.model.damping * rate
        slope = linear + omega[:, None] ** 2 - 1 + 1j * own.clip(0)[:, None] * rate
        return (force[:, 2:] - linear * harmonics[:, 2:]) / slope

    def _stiffness(self, harmonics: Array, force: Array, omega: Array) -> Array:
        """Against a shift of the centre. Kept positive, so that only a stable one is found."""
        shifted, step = harmonics.copy(), 1e-3 * self.length
        shifted[:, 0] += step
        return (1 - (self._force(shifted, omega)[0] - force)[:, 0].real / step).clip(0.05)

    def scales(self, amplitude: Array, omega: Array, damping: Array) -> tuple[Array, Array]:
        """What the errors of the frequency and of the damping are relative to.

        Either the shift or the damping can pass through zero, and a line's width is its resolution.
        """
        shift = abs(omega - 1) + abs(self.model.duffing) * amplitude**2 / 10
        width = abs(damping) + self.model.damping + 1e-12
        return shift + width, width + 1e-4 * shift

    def _change(
        self, harmonics: Array, old: tuple[Array, Array], new: tuple[Array, Array]
    ) -> Array:
        """The relative change of ω and K, beyond what rounding explains."""
        amplitude = 2 * harmonics[:, 1].real
        rounding = ROUNDING * (1 + (abs(self.model.field) + abs(harmonics[:, 0])) / amplitude)
        changes = (abs(np.subtract(new, old)) - rounding).clip(0)
        return np.max(changes / np.array(self.scales(amplitude, *new)), axis=0)

    def _settle(self, harmonics: Array, omega: Array) -> Array:
        """Iterate both arguments in place. Return which of the orbits have been found."""
        own, stiffness = np.zeros_like(omega), np.ones_like(omega)
        found, left = np.zeros(len(omega), bool), np.arange(len(omega))
        for iteration in range(MOST_ITERATIONS):
            now = harmonics[left]
            force = self._force(now, omega[left])[0]
            if iteration % 4 == 0:
                stiffness[left] = self._stiffness(now, force, omega[left])
            new = _balance(now, force)
            size = 2 * now[:, 1].real
            room = self.length + size / 4
            shift = ((force - now)[:, 0].real / stiffness[left]).clip(-room, room)
            step = self._overtone_step(now, force, *new)
            moved = np.maximum(abs(shift) / room, abs(step).max(axis=1) / size)
            change = np.maximum(self._change(now, (omega[left], own[left]), new), moved)
            share = 1 if iteration < 20 else 0.5  # a slow iteration is probably overshooting
            harmonics[left, 0] += share * shift
            harmonics[left, 2:] += share * step
            omega[left], own[left] = new
            found[left] = (change < SETTLED) & (new[0] ** 2 > 2 * SLOWEST)
            if not len(left := left[(change >= SETTLED) & (moved < 10)]):
                break
        return found

    def _dispersion(self, harmonics: Array, force: Array, omega: Array) -> Array:
        """How the charge's lag and the overtones change the force, if the orbit runs faster."""
        faster, step = harmonics.copy(), 1e-2 * omega
        own = _balance(harmonics, force)[1]
        faster[:, 2:] += self._overtone_step(harmonics, force, omega + step, own)
        change = (self._force(faster, omega + step)[0] - force)[:, 1] / harmonics[:, 1].real
        return abs(change / step + 1j * own)

    def _means_at(self, x: Array, omega: Array) -> Array:
        """The mean charge and current on these orbits, if they are run at these frequencies."""
        charge = self.electrons.along(x, 0 * x, omega[:, None])[0]
        return np.mean([charge, self.electrons.flows(x, omega[:, None]).current], axis=2)

    def _described(self, harmonics: Array, omega: Array) -> Orbits:
        """The orbits, each with the error that shows when half of its harmonics are dropped."""
        model, amplitude = self.model, 2 * harmonics[:, 1].real
        force, x, charge = self._force(harmonics, omega)
        current, noise = self.electrons.flows(x, omega[:, None])
        fewer = harmonics[:, : harmonics.shape[1] // 2 + 1]
        coarse, coarse_x, _ = self._force(fewer, omega)
        coarse_current = self.electrons.flows(coarse_x, omega[:, None]).current.mean(axis=1)
        mean, charge = current.mean(axis=1), charge.mean(axis=1)
        slower = min(model.rate_source, model.rate_drain)
        flow = np.maximum(abs(mean), 0.01 * abs(current).mean(axis=1)) + 1e-12 * slower + 1e-300
        frequency, own = _balance(harmonics, force)
        error = self._change(harmonics, _balance(fewer, coarse), (frequency, own))
        slopes, bend, step = np.zeros((2, len(omega))), 0 * omega, omega / 8
        if isinstance(self.electrons, SequentialCharge):  # a broadened level's means stay
            below, above = self._means_at(x, omega - step), self._means_at(x, omega + step)
            slopes, sizes = (above - below) / (2 * step), np.array([charge + 1e-12, flow])
            bend = (abs(above + below - 2 * np.array([charge, mean])) / sizes).max(axis=0)
        return Orbits(
            amplitude=amplitude,
            frequency=frequency,
            damping=own + model.damping,
            x=harmonics[:, 0].real,
            charge=charge,
            current=mean,
            flow=flow,
            noise=noise.mean(axis=1).clip(0) + bath_noise(model, charge) + model.gamma * charge,
            dispersion=self._dispersion(harmonics, force, omega),
            overtones=2 * np.linalg.norm(force[:, 2:], axis=1) / amplitude,
            charge_slope=slopes[0],
            current_slope=slopes[1],
            bend=bend / (2 * step**2),
            error=np.maximum(error, abs(coarse_current - mean) / flow),
        )

    def _refined(self, harmonics: Array, omega: Array) -> Orbits:
        """Solve from this guess, and double the samples of each orbit until it is resolved."""
        samples = 2 * (harmonics.shape[1] - 1)
        if len(omega) * samples > BATCH:
            halves = zip(np.array_split(harmonics, 2), np.array_split(omega, 2), strict=True)
            return joined([self._refined(*half) for half in halves])
        found = self._settle(harmonics, omega)
        table = np.array(self._described(harmonics, omega))
        found &= np.isfinite(table).all(axis=0)
        table[1:-1, ~found], table[-1, ~found] = np.nan, np.inf
        if (again := found & (table[-1] > AIM)).any() and samples < MOST_SAMPLES:
            finer = np.pad(harmonics[again], ((0, 0), (0, samples // 2)))
            table[:, again] = self._refined(finer, omega[again])
        return Orbits(*table)

    def samples(self, amplitude: float) -> int:
        """So many that no step passes over a Fermi edge."""
        needed = SAMPLES_PER_LENGTH * amplitude / self.electrons.length
        return 2 ** math.ceil(math.log2(max(needed, self.electrons.fewest_samples)))

    def orbits(self, amplitudes: Array, centre: float) -> Orbits:
        """The orbits of amplitudes that are of one size, and that lie around about this centre."""
        if (samples := self.samples(amplitudes.max())) > MOST_SAMPLES:
            unknown = [np.nan * amplitudes] * (len(Orbits._fields) - 2)
            return Orbits._make([amplitudes, *unknown, np.inf + amplitudes])
        harmonics = np.zeros((len(amplitudes), samples // 2 + 1), complex)
        harmonics[:, 0], harmonics[:, 1] = centre, amplitudes / 2
        omega = np.sqrt((1 + 0.75 * self.model.duffing * amplitudes**2).clip(0.1))
        with np.errstate(all="ignore"):  # an orbit that overflows is one that is not found
            return self._refined(harmonics, omega)

    def orbits_at(self, amplitudes: Array) -> Orbits:
        """The orbits of any amplitudes, in their order, outward from the deepest well."""
        sizes, places = np.unique(amplitudes.clip(SMALLEST * self.length), return_inverse=True)
        octaves = np.log2(sizes / self.length).clip(0).astype(int)
        parts, centre = [], self.wells[0]
        for octave in np.unique(octaves):
            parts.append(self.orbits(sizes[octaves == octave], centre))
            centre = parts[-1].x[-1] if np.isfinite(parts[-1].error[-1]) else centre
        return joined(parts).take(places)._replace(amplitude=amplitudes)
