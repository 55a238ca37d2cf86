"""The spectrum of x, from the diffusion of the energy and of the phase.

On an orbit, x = Σ a_m(E) cos mφ, and the phase φ advances at Ω(E). Each harmonic adds

    S_m(ω) = Re [G(ω) + G(-ω)]          G(ω) = ∫ P a_m [iω - imΩ + m²ν - L]⁻¹ a_m dE/2

L is the diffusion in energy, and ν = ⟨B cos²φ⟩/4⟨p²⟩ that of the phase. On cells of equal width in
√E, the bracket is a tridiagonal matrix. An orbit that crosses a separatrix loses its phase. The
term m = 0 is the slow wandering of the orbit's centre.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg.lapack import zgtsv

from shuttle_engine.arrays import Array
from shuttle_engine.physics.broadening import Contacts, level_at, susceptibility
from shuttle_engine.solvers.broadened.diffusion import Band, Distribution, energies_at, with_baths

HARMONICS = 5  # from m = 0
DEPTH = 19.0  # the rise of Φ that the cells cover
LARGEST_SOLVE = 2**15  # cells times frequencies


class Chain(NamedTuple):
    """One harmonic on the cells of every branch, in the symmetric form, with √P in `amplitudes`."""

    amplitudes: Array
    frequencies: Array  # mΩ
    losses: Array  # the diagonal of m²ν - L
    links: Array  # the elements of L beside it

    def response(self, omegas: Array) -> Array:
        """G at each frequency. Many matrices are solved as the blocks of one."""
        found, cells = [], len(self.amplitudes)
        for part in np.array_split(omegas, math.ceil(len(omegas) * cells / LARGEST_SOLVE)):
            diagonal = (self.losses + 1j * (part[:, None] - self.frequencies)).ravel()
            beside = np.tile(-self.links, len(part))[:-1]
            solved = zgtsv(beside, diagonal, beside, np.tile(self.amplitudes, len(part)))[3]
            found.append(solved.reshape(-1, cells) @ self.amplitudes / 2)
        return np.concatenate(found)


def _orbit_table(found: Distribution, band: Band) -> Array:
    """Rows over the orbits: Φ, the period, D/⟨p²⟩, ⟨p²⟩ and ν⟨p²⟩, Ω, and then the a_m."""
    model, orbits = found.model, band.orbits
    electrons, phases, x = band.electrons, orbits.phases(), orbits.x
    # The orbits have the charge follow at once. Its lag takes back some of that softening.
    knots = found.table.x
    static = found.table(knots).slope
    in_phase = susceptibility(Contacts.of(model), level_at(model, knots), model.spacing).real
    lag = electrons.slope - PchipInterpolator(knots, in_phase / static)(x) * electrons.slope
    p_squared = band.means["p_squared"].ravel()
    stiffness = model.field**2 * orbits.mean(lag * orbits.p_squared) / p_squared
    frequency = np.sqrt(((2 * np.pi / orbits.period) ** 2 + stiffness).clip(0))
    noise = with_baths(model, 1 + 0 * x, electrons.charge)[1]
    noise += model.field**2 * electrons.force_noise
    # Against a wall, the orbit is half of a full one, whose own phase is (π - φ)/2.
    bounces = band.energies.ravel() > found.potential(np.zeros(1)) if model.shape.has_wall else 0
    bounces = np.broadcast_to(bounces, p_squared.shape)[orbits.orbit, None]
    turned = np.where(bounces, 2 * np.sin(phases / 2), np.cos(phases))
    dephasing = orbits.mean(noise * turned**2) / 4
    swing = x - band.means["x"].ravel()[orbits.orbit, None]
    harmonics = [2 * orbits.mean(swing * np.cos(m * phases)) for m in range(1, HARMONICS)]
    rows = band.climb, orbits.period, band.diffusion.ravel() / p_squared, p_squared, dephasing
    return np.array([*map(np.ravel, rows), frequency, band.means["x"].ravel(), *harmonics])


class BranchCells:
    """The orbits of one branch, against r = √(E - low), out to where they no longer matter."""

    def __init__(self, found: Distribution, index: int) -> None:
        band, base = found.bands[index], found.bases[index]
        self.offset = base + found.log_total
        radii, first = np.unique(np.sqrt(band.energies - band.branch.low), return_index=True)
        rows = _orbit_table(found, band)[:, first]
        self.table = PchipInterpolator(radii, rows, axis=1)
        noise = found.weights[index] * band.diffusion / band.means["p_squared"]
        self.noise, self.frequencies = noise.ravel()[first], rows[5]
        end = math.sqrt(energies_at(band.branch, band.mesh.edges[-1]) - band.branch.low)
        self.reach = float(np.interp(max(DEPTH - base, 3), rows[0], radii, right=end))
        self.at_separatrix = bool(band.branch.barriers), index > 0 and self.reach == end

    def chains(self, cells: int) -> list[Chain]:
        step = self.reach / cells
        radii = step * np.arange(1, 2 * cells) / 2  # the middles, and the walls between them
        climb, period, noise, p_squared, dephasing, frequency, *sizes = self.table(radii)
        log_density = np.log(period.clip(1e-300)) - climb - self.offset
        log_mass = (log_density + np.log(2 * radii * step))[::2]
        log_flow = (log_density + np.log(noise * abs(p_squared) / (2 * radii * step)))[1::2]
        found = []
        for m, amplitudes in enumerate(each[::2] for each in sizes):
            # Cells that differ in frequency by more than they exchange would show as a comb.
            least = np.log(m * abs(np.diff(frequency[::2])) / 2) + log_density[1::2]
            flows = np.maximum(log_flow, least + np.log(2 * radii[1::2] * step))
            up, down = np.exp(flows - log_mass[:-1]), np.exp(flows - log_mass[1:])
            losses = np.append(up, 0) + np.append(0, down) + m**2 * abs(dephasing / p_squared)[::2]
            if m:
                losses[[0, -1]] += 2 * np.array([up[0], down[-1]]) * self.at_separatrix
            else:
                mean = np.average(amplitudes, weights=np.exp(log_mass - log_mass.max()))
                amplitudes, losses = amplitudes - mean, losses * (1 + 1e-14)
            links = np.append(np.sqrt(up * down), 0)
            found.append(
                Chain(amplitudes * np.exp(log_mass / 2), m * frequency[::2], losses, links)
            )
        return found


class Spectra:
    """S(ω) on any number of cells a branch."""

    def __init__(self, found: Distribution) -> None:
        model, self.found = found.model, found
        self.branches = [BranchCells(found, int(k)) for k in np.flatnonzero(found.bases < DEPTH)]
        p_squared = found.mean(found.of("p_squared"))
        self.damping = found.mean([b.coldness * b.diffusion for b in found.bands]) / p_squared
        diffusion = found.mean([band.diffusion for band in found.bands])
        self.electrons_share = found.mean(found.of("kicks")) / (2 * diffusion)
        self.width, self.spacing = Contacts.of(model).width, model.spacing

    def chains(self, cells: int) -> list[Chain]:
        """One for each harmonic."""
        by_harmonic = zip(*(branch.chains(cells) for branch in self.branches), strict=True)
        return [Chain(*map(np.concatenate, zip(*each, strict=True))) for each in by_harmonic]

    def by_harmonic(self, chains: list[Chain], omegas: Array) -> Array:
        """S_m(ω), a row for each m.

        Two corrections matter only far from the line, where they make a linear oscillator exact.
        The noise kicks p and not x, so the correlation of x starts with no slope. And the noise of
        the charge, which drives the wings of the first harmonic, falls off above Γ.
        """
        parts = np.zeros((len(chains), len(omegas)))
        # A harmonic peaks at its weight over the damping, on wings that are as low as the damping.
        least = 1e-4 * self.damping**2 * np.sum(chains[1].amplitudes ** 2)
        for m, chain in enumerate(chains):
            weights = chain.amplitudes**2
            if weights.sum() > least:
                both = chain.response(np.append(omegas, -omegas)).reshape(2, -1).sum(axis=0)
                frequency = np.average(chain.frequencies, weights=weights)
                parts[m] = ((1 - 0.5j * self.damping / frequency if frequency else 2) * both).real
        colour = (self.width**2 + self.spacing**2) / (self.width**2 + omegas**2)
        parts[1] *= 1 + self.electrons_share * (colour - 1)
        return parts

    def __call__(self, chains: list[Chain], omegas: Array) -> Array:
        return self.by_harmonic(chains, omegas).sum(axis=0)

    def near_the_line(self, chain: Chain) -> Array:
        """Frequencies that resolve the first harmonic, whether the damping or Ω(E) spreads it."""
        order = np.argsort(chain.frequencies)
        frequencies, weights = chain.frequencies[order], chain.amplitudes[order] ** 2
        shares = (np.cumsum(weights) - weights / 2) / weights.sum()
        spread = np.interp(np.linspace(0.005, 0.995, 34), shares, frequencies)
        scale = self.damping / 2 + (spread[25] - spread[8]) / 8
        wings = spread[17] + scale * np.sinh(np.linspace(-4.5, 4.5, 25))
        found = np.sort(np.append(spread, wings[wings > 0]))
        return found[np.unique(found // (self.damping / 8), return_index=True)[1]]

    def noisy_spread(self, frequency: float) -> float:
        """How far the orbits' frequencies lie from this one, in the mean over their noise."""
        apart = np.concatenate([abs(each.frequencies - frequency) for each in self.branches])
        return np.average(apart, weights=np.concatenate([each.noise for each in self.branches]))

    def switching(self, omegas: Array) -> Array:
        """About how much the passages between wells would add. The spectrum leaves them out."""
        found = self.found
        if len(found.bands) == 1:
            return 0 * omegas
        shares = np.array([each.sum() for each in found.weights])
        sums = np.array([*map(np.vdot, found.weights, found.of("x"))])
        variance = shares @ (sums / shares.clip(1e-300) - sums.sum()) ** 2
        barrier = found.bases[0] - np.sort(found.bases)[1]
        rate = self.damping * (1 + barrier) * math.exp(-barrier)
        return 2 * variance * rate / (rate**2 + omegas**2 + 1e-300)
