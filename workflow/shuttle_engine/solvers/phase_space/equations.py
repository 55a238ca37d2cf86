"""The Fokker-Planck equation on a grid, as a banded matrix, and its factors.

With ρ_n the density of the charge n, and ∇ = (∂_x, ∂_p):

    ∂ρ_n/∂t = -∇·(v_n ρ_n) + ∇·(D_n ∇ρ_n)/2 - w_n ρ_n + w_(1-n) ρ_(1-n)

v_n is the drift and D_n the noise of `physics/langevin.py`, and w_n is the rate at which the charge
n ends. The equation is multiplied by each test function φ, and integrated by parts.

The two unknowns are not ρ_0 and ρ_1, but their sum, and the rarer of them over its expected share.
No tunnelling rate then enters the first one's equation, and a rare charge keeps its digits.

In the sums below, `n` and `m` are charges, `e` is one of the two equations, and `u` one of the two
unknowns. An offset is the index of an unknown's spline less that of the test function's, plus
DEGREE.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy.linalg import get_lapack_funcs

from shuttle_engine.arrays import Array
from shuttle_engine.physics.gain import within_range
from shuttle_engine.physics.jumps import by_charge, lead_couplings, tunnelling_rates
from shuttle_engine.physics.langevin import (
    balanced_kicks,
    coefficients,
    recoil,
    with_effective_temperatures,
)
from shuttle_engine.physics.model import Model
from shuttle_engine.solvers.phase_space.envelope import Envelope
from shuttle_engine.solvers.phase_space.grid import DEGREE, POINTS, Grid

OFFSETS = 2 * DEGREE + 1  # of the splines that one overlaps
CEILING = 1e3
SLOWEST = 1e-6  # the tunnelling rate below which the rounding of a solve shows in the charge


def _slowing(model: Model, x: Array) -> Array:
    """A factor on each channel that holds its lead's rate below a ceiling.

    Deep inside a lead the charge follows it at once, and faster tunnelling only adds rounding. The
    ceiling is far above the orbit's frequency, and the friction of its lag is far below the bath's.
    """
    if not model.detailed_balance or not model.eta or not model.damping:
        return np.ones((4, 1, 1))
    lag = model.field**2 / (4 * min(model.lead_temperatures.values()) * model.damping)
    ceiling = CEILING * max(1, lag, model.rate_source, model.rate_drain)
    return np.repeat(1 / np.hypot(1, np.divide(lead_couplings(model, x), ceiling)), 2, axis=0)


class Equations:
    """∫φ ∂ρ/∂t, as a sum of `terms`. Each multiplies one derivative of φ and one of ρ:

    plain: φ ρ                   radial_spread: ∂_r φ ∂_r ρ
    radial: ∂_r φ ρ              angular_spread: ∂_θ φ ∂_θ ρ
    angular: ∂_θ φ ρ             mixed_spread: ∂_r φ ∂_θ ρ + ∂_θ φ ∂_r ρ

    A term has the shape (equation, unknown, radius, angle). The coefficients of a solution have the
    shape (unknown, spline, angle).
    """

    def __init__(self, model: Model, envelope: Envelope, grid: Grid) -> None:
        model = with_effective_temperatures(model)
        self.model, self.grid, self.x = model, grid, within_range(model, grid.x)
        slowing = _slowing(model, self.x)
        self.rates = slowing * tunnelling_rates(model, self.x)
        kicks, self.drag = recoil(model, self.x)
        balanced = balanced_kicks(model, kicks, self.drag)
        excess = slowing * (kicks - balanced)
        self.kicks = balanced + excess
        rare = int(envelope.charges.argmin())
        share = max(envelope.charges[rare], 1e-100)
        # From the unknowns to the two charges, and from those to the equations.
        self.to_charges = np.array([[1, -share], [0, share]])[:: 2 * rare - 1]
        self.to_unknowns = np.array([[1, 1], [1 - rare, rare]]) / [[1], [share]]
        self.terms = {
            name: np.einsum("en,nu,n...->eu...", self.to_unknowns, self.to_charges, term)
            for name, term in self._motion(envelope.centre, balanced).items()
        }
        # The kicks that no friction balances come with a jump, half before it and half after. So
        # each charge takes half of their diffusion, and equilibrium is then exact for each.
        for name, term in self._spread(0, by_charge(excess) / 2).items():
            self.terms[name] += np.einsum(
                "en,mu,m...->eu...", self.to_unknowns, self.to_charges, term
            )
        leaving = by_charge(self.rates)
        self.terms["plain"] = np.zeros_like(self.terms["radial"])
        self.terms["plain"][1] = leaving[1 - rare] / share, -leaving.sum(axis=0)

    def _spread(self, noise_x: Array | float, noise_p: Array) -> dict[str, Array]:
        """A diffusion of x and of p, in polar coordinates."""
        grid = self.grid
        return {
            "radial_spread": -(noise_x * grid.cos**2 + noise_p * grid.sin**2) / 2,
            "mixed_spread": (noise_x - noise_p) * grid.sin * grid.cos / (2 * grid.r),
            "angular_spread": -(noise_x * grid.sin**2 + noise_p * grid.cos**2) / (2 * grid.r**2),
        }

    def _motion(self, centre: float, kicks: Array) -> dict[str, Array]:
        """The drift of each charge, and its diffusion, with these `kicks`."""
        grid = self.grid
        friction_x, friction_p, noise_x, noise_p = coefficients(
            self.model, self.x, (kicks, self.drag)
        )
        force = self.model.field * np.arange(2)[:, None, None] - centre
        radial, angular = grid.polar(-friction_x * grid.x, force - friction_p * grid.p)
        return {"radial": radial, "angular": 1 + angular} | self._spread(noise_x, noise_p)

    def densities(self, unknowns: Array) -> Array:
        """The density of each charge on the grid, from the coefficients of the unknowns."""
        return self.grid.field(np.tensordot(self.to_charges, unknowns, 1))

    def _overlaps(self, test: Array, trial: Array, term: Array) -> Array:
        """Integrate over r. The last axes are then the test spline, the offset and the angle."""
        grid = self.grid
        pairs = (test * grid.test_weights)[:, :, None] * trial[:, None]
        cells = term.reshape(*term.shape[:-2], grid.cells, 1, len(POINTS), -1)
        parts = pairs @ cells * grid.angles.weights
        found = np.zeros((*term.shape[:-2], grid.splines, OFFSETS, term.shape[-1]), term.dtype)
        for k in range(DEGREE + 1):
            found[..., k : k + grid.cells, DEGREE - k : OFFSETS - k, :] += parts[..., k, :, :]
        return found

    def _radial_flow(self, slopes: Array, equation: int | slice) -> tuple[Array, Array]:
        """The terms in ∂_r φ: those with no angular derivative, and those with that of ρ."""
        grid, terms = self.grid, {name: term[equation] for name, term in self.terms.items()}
        plain = self._overlaps(slopes, grid.values, terms["radial"])
        plain += self._overlaps(slopes, grid.trial_slopes, terms["radial_spread"])
        return plain, self._overlaps(slopes, grid.values, terms["mixed_spread"])

    def blocks(self, shift: complex = 0, smoothing: Array | None = None) -> Array:
        """The rows of L - shift, shape (splines, 2, angles, OFFSETS, 2, angles).

        `smoothing` is a further diffusion of ρ/W along the radius.
        """
        grid, terms, (_, _, derivative, count) = self.grid, self.terms, self.grid.angles
        plain, right = self._radial_flow(grid.slopes, slice(None))
        own = terms["plain"] - shift * np.eye(2)[:, :, None, None]
        plain = plain + self._overlaps(grid.values, grid.values, own)
        if smoothing is not None:
            plain -= self._overlaps(
                grid.slopes, grid.slopes, np.eye(2)[:, :, None, None] * smoothing
            )
        left = self._overlaps(grid.values, grid.values, terms["angular"])
        left += self._overlaps(grid.values, grid.trial_slopes, terms["mixed_spread"])
        both = self._overlaps(grid.values, grid.values, terms["angular_spread"])
        found = np.empty((grid.splines, 2, count, OFFSETS, 2, count), plain.dtype)
        diagonal = np.arange(len(derivative))
        for pair in np.ndindex(2, 2):
            block = derivative.T @ (both[pair][..., None] * derivative)
            block += derivative.T * left[pair][..., None, :] + right[pair][..., None] * derivative
            block = block.astype(plain.dtype, copy=False)
            block[..., diagonal, diagonal] += plain[pair]
            block = grid.angles.fold(grid.angles.fold(block), -2)
            found[:, pair[0], :, :, pair[1]] = block.swapaxes(1, 2)
        return found

    def flux_rows(self, peak: int) -> Array:
        """For each spline, the row that gives the probability flux through its circle.

        That is the sum of the total density's equations over all angles, and over this spline and
        those beyond it, as seen from the `peak`. It is formed directly, with no cancellation.
        """
        grid, slopes = self.grid, self.grid.slopes
        inward, outward = slopes.cumsum(axis=1), slopes[:, ::-1].cumsum(axis=1)[:, ::-1]
        inward[:, -1] = outward[:, 0] = 0
        plain, right = self._radial_flow(np.where(grid.local[..., None] < peak, inward, outward), 0)
        return grid.angles.fold(plain + right @ grid.angles.derivative).transpose(1, 2, 0, 3)


class Factors:
    """The banded LU factors of `Equations.blocks`, which are overwritten.

    With `careful`, each solve is repeated once on its own residual.
    """

    def __init__(self, blocks: Array, careful: bool = False) -> None:
        splines, size = len(blocks), 2 * blocks.shape[2]
        blocks = blocks.reshape(splines, size, OFFSETS, size)
        self.scales = 1 / abs(blocks).max(axis=(2, 3))
        blocks *= self.scales[:, :, None, None]
        self.rows = blocks.reshape(splines, size, -1) if careful else None
        self.width = width = (DEGREE + 1) * size - 1
        band = np.zeros((3 * width + 1, splines * size), blocks.dtype, order="F")
        # LAPACK keeps the element (i, j) at [2 width + i - j, j].
        flat, row = band.ravel(order="K"), band.itemsize
        strides = (size * row * len(band), row, row * (len(band) - 1))
        for offset in range(-DEGREE, DEGREE + 1):
            first, count = max(-offset, 0), splines - abs(offset)
            start = 2 * width + first * size + (first + offset) * size * (len(band) - 1)
            view = as_strided(flat[start:], (count, size, size), strides)
            view[:] = blocks[first : first + count, :, DEGREE + offset]
        factor, self._solve = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
        self.band, self.pivots, _ = factor(band, width, width, overwrite_ab=True)

    def _inverse(self, rows: Array) -> Array:
        found = self._solve(self.band, self.width, self.width, rows.ravel(), self.pivots)[0]
        return found.reshape(rows.shape)

    def solve(self, target: Array) -> Array:
        rows = target.swapaxes(0, 1).reshape(self.scales.shape) * self.scales
        found = self._inverse(rows)
        if self.rows is not None:
            near = sliding_window_view(np.pad(found, ((DEGREE, DEGREE), (0, 0))), OFFSETS, axis=0)
            found += self._inverse(
                rows - (self.rows @ near.swapaxes(1, 2).reshape(len(rows), -1, 1))[..., 0]
            )
        return found.reshape(-1, 2, target.shape[-1]).swapaxes(0, 1)


class Stationary:
    """The solution of Lρ = 0, and the inverse of L among densities whose integral is zero.

    On each spline, the equation of one angle is replaced by "no probability crosses this circle".
    That fixes the weights of two states however little flows between them, and at any Q.
    """

    def __init__(self, equations: Equations) -> None:
        self.equations, grid = equations, equations.grid
        self.peak, blocks = int(grid.heights.argmax()), equations.blocks()
        blocks[:, 0, 0] = equations.flux_rows(self.peak)
        blocks[self.peak, 0, 0] = 0
        blocks[self.peak, 0, 0, DEGREE, 0] = 1  # the one equation to spare sets the scale
        self.factors = Factors(blocks, careful=True)
        target = np.zeros((2, grid.splines, grid.angles.size))
        target[0, self.peak, 0] = 1
        found = np.tensordot(equations.to_charges, self.factors.solve(target), 1)
        flows = grid.integral(by_charge(equations.rates) * (fields := grid.field(found)))
        if flows.all() and abs(flows / grid.integral(fields)).sum() < SLOWEST:
            # The rounding of the motion has blurred the two charges' weights. Balance them again.
            found /= (flows / flows[0])[:, None, None]
        self.coefficients = found / grid.integral(grid.field(found)).sum()  # of each charge
        self.densities = grid.field(self.coefficients)

    def response(self, tested: Array) -> Array:
        """Solve Lρ = f for ρ, given ∫φf for each charge and each test function φ."""
        equations, peak = self.equations, self.peak
        target, weights = (
            np.tensordot(equations.to_unknowns, tested, 1),
            np.exp(equations.grid.heights),
        )
        sources = target[0].sum(axis=1) * weights
        sums = sources[:peak].cumsum(), [0], sources[:peak:-1].cumsum()[::-1]
        target[0, :, 0] = np.concatenate(sums) / weights
        found = equations.densities(self.factors.solve(target))
        return found - equations.grid.integral(found).sum() * self.densities

    def spill(self, *others: Array) -> float:
        """The largest share that either charge, or any other field, has in a cell at the edge."""
        grid, shares = self.equations.grid, []
        for field in (*self.densities, *others):
            rings = abs((field * grid.measure).sum(axis=1))
            # From a cell's outermost point alone, as the density falls steeply across it.
            edge = max(rings[-1], rings[0] if grid.edges[0] else 0)
            shares.append(2 * len(POINTS) * edge / max(rings.sum(), 1e-300))
        return float(np.max(shares))
