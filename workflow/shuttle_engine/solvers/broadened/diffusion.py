"""The steady distribution of the oscillator's energy, and the means over it.

With the friction R(x) and the noise B(x) of the electrons and the baths together, an orbit has the
temperature Θ(E) = ⟨Bp²⟩/2⟨Rp²⟩. The distribution on each branch is

    P(E) ∝ period(E) exp(-Φ(E))          Φ = ∫dE/Θ, continuous where branches meet
"""

from typing import Any, NamedTuple

import numpy as np

from shuttle_engine.arrays import Array, gauss_panels, gauss_rule
from shuttle_engine.physics.broadening import Electrons
from shuttle_engine.physics.langevin import bath_noise
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.broadened.electrons import ElectronTable
from shuttle_engine.solvers.broadened.orbits import Orbits
from shuttle_engine.solvers.broadened.potential import Branch, MeanPotential

STEEPEST = 12  # a panel across which Φ rises by more has no polynomial that follows P


class Mesh(NamedTuple):
    """The panels of one branch: those of each orbit, and those in the energy."""

    landmarks: Array
    edges: Array  # in an angle α from 0 to π/2, with E = low + (high - low) sin²α


def energies_at(branch: Branch, angles: Array) -> Array:
    return branch.low + (branch.high - branch.low) * np.sin(angles) ** 2


def angles_at(branch: Branch, energies: Array) -> Array:
    share = (energies - branch.low) / max(branch.high - branch.low, 1e-300)
    return np.arcsin(np.sqrt(share.clip(0, 1)))


def running_sum(terms: Array) -> Array:
    """The integral up to each point, from its terms, whose shape is (panel, point)."""
    _, weights, partial = gauss_rule(terms.shape[1])
    totals = terms.sum(axis=1)
    return np.append(0, np.cumsum(totals[:-1]))[:, None] + terms / weights @ partial


def _orbit_means(model: Parameters, electrons: Electrons, orbits: Orbits) -> dict[str, Array]:
    """`drag` and `kicks` are the electrons' ⟨Rp²⟩ and ⟨Bp²⟩."""
    x, p_squared = orbits.x, orbits.p_squared
    values = {
        "x": x,
        "x_variance": (x - orbits.mean(x)[orbits.orbit, None]) ** 2,
        "p_squared": p_squared,
        "charged_p_squared": electrons.charge * p_squared,
        "drag": model.field**2 * electrons.friction * p_squared,
        "kicks": model.field**2 * electrons.force_noise * p_squared,
        "softening": model.field**2 * electrons.slope * p_squared,
        "charge": electrons.charge,
        "exchange": electrons.exchange,
        "current": electrons.current,
        "energy_current": electrons.energy_current,
        "shot_noise": electrons.shot_noise,
    }
    return dict(zip(values, orbits.mean(np.array([*values.values()])), strict=True))


def with_baths(model: Parameters, weight: Any, charged: Any) -> tuple[Any, Any]:
    """The baths' ⟨Rw⟩ and ⟨Bw⟩ for any weight w, from ⟨w⟩ and ⟨n̄w⟩."""
    on_the_charge = bath_noise(model, 1) - bath_noise(model, 0) + model.gamma
    friction = model.damping * weight + model.kappa_hot * charged
    return friction, bath_noise(model, 0) * weight + on_the_charge * charged


class Band:
    """The orbits of one branch at the points of its mesh. Arrays have the shape (panel, point)."""

    def __init__(
        self, potential: MeanPotential, table: ElectronTable, branch: Branch, mesh: Mesh, order: int
    ) -> None:
        self.branch, self.mesh, model = branch, mesh, potential.model
        _, angles, weights = gauss_panels(mesh.edges[None], order)
        self.energies = energies_at(branch, angles)
        self.widths = weights * (branch.high - branch.low) * np.sin(2 * angles)
        # The panels keep their exact lengths, so that in equilibrium Φ is E/T to rounding.
        lengths = np.diff(energies_at(branch, mesh.edges)).clip(1e-300)
        self.widths *= (lengths / self.widths.sum(axis=1).clip(1e-300))[:, None]
        self.orbits = Orbits(potential, branch, self.energies.ravel(), mesh.landmarks, order)
        self.period = self.orbits.period.reshape(angles.shape)
        self.electrons = table(self.orbits.x)
        found = _orbit_means(model, self.electrons, self.orbits)
        means = self.means = {name: each.reshape(angles.shape) for name, each in found.items()}
        friction, noise = with_baths(model, means["p_squared"], means["charged_p_squared"])
        self.diffusion = ((noise + means["kicks"]) / 2).clip(1e-300)
        self.coldness = (friction + means["drag"]) / self.diffusion  # 1/Θ
        self.rise = np.append(0, np.cumsum((self.coldness * self.widths).sum(axis=1)))  # at edges
        self.climb = running_sum(self.coldness * self.widths)  # Φ less that at `low`


class Distribution:
    """P(E) on every branch. `bases` is Φ at the low end of each, above its least value."""

    def __init__(
        self, potential: MeanPotential, table: ElectronTable, meshes: list[Mesh], order: int
    ) -> None:
        self.potential, self.table, self.model = potential, table, potential.model
        self.bands = [
            Band(potential, table, branch, mesh, order)
            for branch, mesh in zip(potential.branches, meshes, strict=True)
        ]
        bases = [0.0]
        for band in self.bands[1:]:
            bases.append(bases[band.branch.parent or 0] - band.rise[-1])
        self.bases = np.array(bases) - min(bases)
        logs = [np.log(b.period) - b.climb - s for b, s in zip(self.bands, self.bases, strict=True)]
        total = sum(np.vdot(np.exp(k), b.widths) for k, b in zip(logs, self.bands, strict=True))
        self.log_total = float(np.log(total))
        self.log_densities = [each - self.log_total for each in logs]
        self.weights = [
            np.exp(each) * band.widths
            for each, band in zip(self.log_densities, self.bands, strict=True)
        ]

    def mean(self, values: list[Array]) -> float:
        """Of a function of the energy, given on each band."""
        return float(sum(map(np.vdot, self.weights, values)))

    def of(self, name: str) -> list[Array]:
        return [band.means[name] for band in self.bands]

    def lineage(self, index: int | None) -> list[int]:
        """A branch, and each one that lies above it."""
        return [] if index is None else [index, *self.lineage(self.bands[index].branch.parent)]

    def slow_noise(self, values: list[Array]) -> float:
        """The spectrum at zero frequency of a function g(E), as the energy wanders.

        It is 2∫G²/(PD) dE, with D = ⟨Bp²⟩/2. G is the integral of (g - mean)P over all that lies
        below the orbit, or minus that over all the rest. The side without the likeliest well is
        taken, as nothing cancels there.
        """
        mean, noise = self.mean(values), 0.0
        terms = [w * (each - mean) for w, each in zip(self.weights, values, strict=True)]
        likeliest = self.lineage(int(self.bases.argmin()))
        for index, band in enumerate(self.bands):
            downward = index in likeliest
            below = (index in self.lineage(k) for k in range(len(terms)))
            others = [k for k, under in enumerate(below) if under != downward and k != index]
            way = np.s_[::-1, ::-1] if downward else np.s_[:, :]
            own = terms[index][way]
            rough = np.cumsum(own).reshape(own.shape) - own / 2
            steep = np.diff(band.rise)[:, None] > STEEPEST
            flux = np.where(steep, rough[way], running_sum(own)[way])
            flux += sum(terms[k].sum() for k in others)
            squared = np.exp(2 * np.log(abs(flux)) - self.log_densities[index])
            noise += 2 * float(np.vdot(squared / band.diffusion, band.widths))
        return noise

    def along_x(self, x: Array) -> Array:
        """The density of the position, ∫exp(-Φ) dp."""
        heights, found = self.potential(x), np.zeros(len(x))
        for band, base in zip(self.bands, self.bases, strict=True):
            branch, edges = band.branch, energies_at(band.branch, band.mesh.edges)
            inside = np.flatnonzero((x >= branch.left[1]) & (x <= branch.right[1]))
            momenta = np.sqrt(2 * (edges - heights[inside, None]).clip(0))
            row, p, weights = gauss_panels(momenta, 4)
            known = np.append(branch.low, band.energies), np.append(0, band.climb)
            climb = np.interp(heights[inside][row, None] + p**2 / 2, *known)
            terms = 2 * weights * np.exp(-climb - base - self.log_total)
            found[inside] += np.bincount(row, terms.sum(axis=1), len(inside))
        return found
