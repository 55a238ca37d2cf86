"""The polar grid, x = centre + r cos θ and p = -r sin θ, and the functions that live on it.

At each angle θ_a, a density is ρ(r, θ_a) = W(r) Σ_s c[s, a] B_s(r). Here W is the envelope, B_s are
quadratic B-splines, and c are its *coefficients*. The test functions φ are the B_s themselves.
They hold 1, x, p and the energy exactly, so the grid conserves probability and keeps the first law.

A *field* is an array over (radius, angle), at the quadrature points of every cell. It stands for W
times its values, so it stays of order one far into the tails.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.interpolate import BSpline, CubicSpline
from scipy.special import eval_legendre, roots_jacobi

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.phase_space.envelope import Envelope

DEGREE = 2
CROWDING = 0.7  # where a shuttle changes its charge, the angles are closer by this share
POINTS, POINT_WEIGHTS = leggauss(6)  # in each cell


class Angles(NamedTuple):
    """Collocation points. With a wall the first and the last are one place, and share a value."""

    theta: Array
    weights: Array
    derivative: Array
    size: int  # the distinct values

    def unfold(self, values: Array) -> Array:
        return values[..., np.arange(len(self.theta)) % self.size]

    def fold(self, values: Array, axis: int = -1) -> Array:
        if len(self.theta) > self.size:
            values = np.moveaxis(values, axis, 0)
            values[0] += values[-1]
            values = np.moveaxis(values[:-1], 0, axis)
        return values


@lru_cache(maxsize=32)
def angles_of(count: int, wall: bool) -> Angles:
    """Fourier's points around the circle, or Lobatto's from wall to wall. `count` is odd."""
    if not wall:
        steps = np.arange(count)[:, None] - np.arange(count)
        with np.errstate(divide="ignore"):
            derivative = np.where(steps, (-1.0) ** steps / (2 * np.sin(np.pi * steps / count)), 0)
        theta = 2 * np.pi * (np.arange(count) - count // 2) / count
        return Angles(theta, np.full(count, 2 * np.pi / count), derivative, count)
    nodes = np.concatenate([[-1], roots_jacobi(count - 1, 1, 1)[0], [1]])
    heights = eval_legendre(count, nodes)
    derivative = np.outer(heights, 1 / heights) / (nodes[:, None] - nodes + np.eye(count + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    weights = np.pi / (count * (count + 1) * heights**2)
    return Angles(nodes * np.pi / 2, weights, derivative * 2 / np.pi, count)


def crowded(angles: Angles, front: float) -> Angles:
    """Fourier's points, drawn together at this angle and at the opposite one."""
    theta, stretch = angles.theta, 1 - CROWDING * np.cos(2 * angles.theta)
    theta = front + theta - CROWDING / 2 * np.sin(2 * theta)
    return Angles(
        theta, angles.weights * stretch, angles.derivative / stretch[:, None], angles.size
    )


def cell_measure(envelope: Envelope, depth: float) -> tuple[Array, Array]:
    """Fine radii, and how many cells of the coarsest grid should lie below each.

    The cells are spread over the range of r, the fall of ln W, and ln r near the centre.
    """
    radii = envelope.radii[envelope.span(depth)]
    steps = 3 * np.diff(radii) / (radii[-1] - radii[0])
    steps += abs(np.diff(envelope.log_weight(radii))) / 7
    steps += 0.7 * np.diff(np.log(radii + envelope.core))
    return radii, np.append(0, np.cumsum(steps))


class Grid:
    """The cells, the quadrature and the splines.

    `values`, `slopes` and `test_weights` have the shape (cell, k, point). Their index k counts the
    DEGREE + 1 splines that are not zero in that cell, and `local[cell, k]` is that spline's number.
    `trial_slopes` is the derivative of W B_s, over W. `measure` has the weights of an integral.
    """

    def __init__(self, envelope: Envelope, depth: float, cells: int, angles: Angles) -> None:
        radii, measure = cell_measure(envelope, depth)
        edges = np.interp(np.linspace(0, measure[-1], cells + 1), measure, radii)
        widths, self.cells, self.angles = np.diff(edges)[:, None], cells, angles
        r = edges[:-1, None] + widths * (POINTS + 1) / 2
        self.splines, self.edges, self.r = cells + DEGREE, edges, r.reshape(-1, 1)
        self.local = np.arange(cells)[:, None] + np.arange(DEGREE + 1)
        self.cos, self.sin = np.cos(angles.theta), np.sin(angles.theta)
        self.centre = envelope.centre
        self.x, self.p = self.centre + self.r * self.cos, -self.r * self.sin

        # Splines that are DEGREE + 1 apart never overlap, so one evaluation serves them all.
        knots = np.pad(edges, DEGREE, mode="edge")
        combs = BSpline(knots, np.eye(DEGREE + 1)[np.arange(self.splines) % (DEGREE + 1)], DEGREE)
        which = np.arange(cells)[:, None], slice(None), self.local % (DEGREE + 1)
        self.values, self.slopes = combs(r)[which], combs(r, 1)[which]
        # ln W is made smooth within each cell, so that the quadrature stays nearly exact.
        log_weight = CubicSpline(edges, envelope.log_weight(edges))
        height = log_weight(r)
        self.trial_slopes = self.slopes + self.values * log_weight(r, 1)[:, None]
        self.weight = np.exp(height).reshape(-1, 1)
        areas = widths / 2 * POINT_WEIGHTS * r
        self.measure = self.weight * areas.reshape(-1, 1) * angles.weights
        # Each spline's equation is divided by W at its middle, so that the tails keep their digits.
        self.heights = log_weight((knots[1:-DEGREE] + knots[DEGREE:-1]) / 2)
        self.test_weights = areas[:, None] * np.exp(
            height[:, None] - self.heights[self.local, None]
        )

    def _summed(self, splines: Array, coefficients: Array) -> Array:
        values = splines.swapaxes(1, 2) @ self.angles.unfold(coefficients)[..., self.local, :]
        return values.reshape(*coefficients.shape[:-2], len(self.r), -1)

    def field(self, coefficients: Array) -> Array:
        """The field of these coefficients, whose shape is (..., splines, angles)."""
        return self._summed(self.values, coefficients)

    def gradient(self, coefficients: Array) -> tuple[Array, Array]:
        """∂ρ/∂x and ∂ρ/∂p as fields, from the coefficients of ρ."""
        radial = self._summed(self.trial_slopes, coefficients)
        angular = self.field(coefficients) @ self.angles.derivative.T / self.r
        return self.cos * radial - self.sin * angular, -self.sin * radial - self.cos * angular

    def integral(self, field: Array) -> Array:
        return np.einsum("...ra,ra->...", field, self.measure)

    def _tested(self, splines: Array, field: Array) -> Array:
        cells = field.reshape(*field.shape[:-2], self.cells, len(POINTS), -1)
        parts = (splines * self.test_weights) @ cells * self.angles.weights
        found = np.zeros((*parts.shape[:-3], self.splines, parts.shape[-1]), parts.dtype)
        for k in range(DEGREE + 1):
            found[..., k : k + self.cells, :] += parts[..., k, :]
        return found

    def tested(self, field: Array) -> Array:
        """∫φ field for each test function φ."""
        return self.angles.fold(self._tested(self.values, field))

    def polar(self, along_x: Array, along_p: Array) -> tuple[Array, Array]:
        """A velocity, as the rates of change of r and of θ."""
        radial = along_x * self.cos - along_p * self.sin
        return radial, -(along_x * self.sin + along_p * self.cos) / self.r

    def tested_flow(self, along_x: Array, along_p: Array) -> Array:
        """∫∇φ · flow: what a flow brings to each test function."""
        radial, angular = self.polar(along_x, along_p)
        turning = self._tested(self.values, angular) @ self.angles.derivative
        return self.angles.fold(self._tested(self.slopes, radial) + turning)


def band_bytes(cells: int, angles: int) -> int:
    """The memory that the real LU factors of a grid take."""
    return 8 * (cells + DEGREE) * 3 * (DEGREE + 1) * (2 * angles) ** 2
