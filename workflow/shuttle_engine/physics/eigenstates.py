"""The eigenstates of H_n = sN - d n (x - x0) for each charge, and the elements between them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from shuttle_engine.arrays import Array
from shuttle_engine.physics.observables import second_moments
from shuttle_engine.physics.operators import Operators, well_operators
from shuttle_engine.physics.parameters import MAX_LEVELS, Parameters

NEGLIGIBLE = 1e-80  # Franck-Condon factors are dropped only beyond the last one above this
SPARE = 64  # with a wall, a function of x is formed among this many more levels, and then cut


@dataclass(frozen=True, eq=False)
class Elements:
    """Squared matrix elements. `weights[k, m]` leads from level m to level `targets[k, m]`.

    The rows are those of a dense matrix, or else its diagonals, with zeros where they leave it.
    """

    targets: Array
    weights: Array

    @classmethod
    def dense(cls, weights: Array) -> "Elements":
        return cls(np.broadcast_to(np.arange(len(weights))[:, None], weights.shape), weights)

    @classmethod
    def banded(cls, diagonals: Array) -> "Elements":
        """From rows that step by -K to K levels."""
        width, levels = len(diagonals) // 2, diagonals.shape[1]
        targets = np.arange(-width, width + 1)[:, None] + np.arange(levels)
        inside = (targets >= 0) & (targets < levels)
        return cls(targets, np.where(inside, diagonals, 0.0))

    @property
    def is_dense(self) -> bool:
        return not self.targets.strides[1]

    @property
    def width(self) -> int:
        """The most levels that an element spans."""
        return len(self.weights) - 1 if self.is_dense else len(self.weights) // 2

    def gains(self, before: Array, after: Array) -> Array:
        """The change of energy that goes with each element, between these two spectra."""
        return (after[:, None] if self.is_dense else after.take(self.targets, mode="clip")) - before

    def transposed(self) -> "Elements":
        if self.is_dense:
            return Elements.dense(self.weights.T)
        rows = np.arange(len(self.weights))[::-1, None]
        return Elements.banded(self.weights[rows, self.targets.clip(0, self.weights.shape[1] - 1)])


def _log_laguerre(z: float, width: int, levels: int) -> Array:
    """ln[n!/(n + k)! L_n^k(z)²], shape (width + 1, levels), by the recurrence in n."""
    k, n = np.arange(width + 1.0), np.arange(levels)[:, None]
    norms = np.sqrt((n + 1) * (n + k + 1))
    forward, backward = (2 * n + 1 + k - z) / norms, np.sqrt(n * (n + k)) / norms
    values, scales = np.empty((levels, width + 1)), np.empty((levels, width + 1))
    previous, current, scale = 0 * k, 0 * k + 1, -gammaln(k + 1) / 2
    for level in range(levels):
        values[level], scales[level] = current, scale
        previous, current = current, forward[level] * current - backward[level] * previous
        if level % 16 == 15:  # the polynomials outgrow a float
            size = abs(previous) + abs(current)
            previous, current, scale = previous / size, current / size, scale + np.log(size)
    with np.errstate(divide="ignore"):
        return 2 * (np.log(abs(values)) + scales).T


def franck_condon(field: float, steepness: float, levels: int) -> Elements:
    """|⟨charged| exp(steepness × x) |empty⟩|² in the full well, each to its own precision.

    The operator is a number times exp(up × a†) exp(down × a), which gives Laguerre polynomials.
    """
    alpha, beta = field / math.sqrt(2), steepness / math.sqrt(2)
    up, down, step = beta - alpha, beta + alpha, np.arange(levels)
    # Far from the diagonal, an element is at most the first term of its series, times exp(|z|).
    bound = xlogy(step, max(up**2, down**2)) + gammaln(levels + step) - 2 * gammaln(step + 1)
    bound += 2 * abs(up * down) - gammaln(levels)
    width = int(np.flatnonzero(bound >= math.log(NEGLIGIBLE)).max(initial=0))
    logs = _log_laguerre(-up * down, width, levels) + beta**2 + 2 * alpha * beta - alpha**2
    k = step[: width + 1, None]
    rising, falling = (np.exp(logs + xlogy(k, each**2)) for each in (up, down))
    falling = np.take_along_axis(falling, (step - k).clip(0), axis=1)  # by the upper level
    largest = np.maximum(rising.max(axis=1), falling.max(axis=1))
    width = int(np.flatnonzero(largest > NEGLIGIBLE * min(largest.max(), 1)).max(initial=0))
    return Elements.banded(np.vstack([falling[width:0:-1], rising[: width + 1]]))


class DisplacedStates:
    """The full well, where the field only moves the charged states to x = d."""

    def __init__(self, model: Parameters) -> None:
        self.model, m, charge = model, np.arange(float(model.levels)), np.arange(2)[:, None]
        self.energies = m + charge * model.field * (model.x0 - model.field / 2)
        self.means = {
            "x": 0 * m + charge * model.field,
            "phonons": m + charge * model.field**2 / 2,
            "x_squared": m + 0.5 + charge * model.field**2,
            "p_squared": m + 0 * charge,  # above the ground state's
        }

    def tunnelling(self, steepness: float) -> Elements:
        """|⟨charged| exp(steepness (x - x0)) |empty⟩|²."""
        found = franck_condon(self.model.field, steepness, self.model.levels)
        return Elements(found.targets, found.weights * math.exp(-2 * steepness * self.model.x0))

    def bath(self, charge: int, x: float = 0, lowering: float = 0, raising: float = 0) -> Elements:
        """The sum of |⟨f|O|i⟩|² over x, a and a†, with these weights."""
        m = np.arange(float(self.model.levels))
        steps = [(x / 2 + lowering) * m, 0 * m, (x / 2 + raising) * (m + 1)]
        return Elements.banded(np.array(steps))


class DiagonalisedStates:
    """Any other well, where H_n is diagonalised among the kept levels."""

    def __init__(self, model: Parameters) -> None:
        self.model, m = model, np.arange(float(model.levels))
        if (size := model.levels + SPARE) <= MAX_LEVELS:
            self.larger = well_operators(model.well, size)
        else:  # too large to keep for the next solve
            x, p_squared = model.shape.matrices(size)[::2]
            self.larger = Operators(x, np.empty((0, 0)), p_squared)
        operators = self.operators = self.larger.cut(model.levels)
        self.vectors, charged = None, model.spacing * m
        if model.field:
            charged, self.vectors = np.linalg.eigh(np.diag(charged) - model.field * operators.x)
        self.energies = np.array([model.spacing * m, charged + model.field * model.x0])
        x_squared, p_squared = second_moments(model, operators)
        self.means = {
            name: np.array([np.diag(matrix), np.diag(self._among(1, matrix))])
            for name, matrix in {
                "x": operators.x,
                "phonons": np.diag(m),
                "x_squared": x_squared,
                "p_squared": p_squared,  # above the ground state's
            }.items()
        }

    def _among(self, charge: int, matrix: Array) -> Array:
        if self.vectors is None or not charge:
            return matrix
        return self.vectors.T @ matrix @ self.vectors

    def tunnelling(self, steepness: float) -> Elements:
        matrix = np.eye(self.model.levels)
        if steepness:
            x, kept = self.larger.position_basis[0], slice(self.model.levels)
            matrix = self.larger.of_position(np.exp(steepness * (x - self.model.x0)))[kept, kept]
        return Elements.dense((matrix if self.vectors is None else self.vectors.T @ matrix) ** 2)

    @cached_property
    def _positions(self) -> list[Array]:
        return [self._among(charge, self.operators.x) ** 2 for charge in (0, 1)]

    def bath(self, charge: int, x: float = 0, lowering: float = 0, raising: float = 0) -> Elements:
        weights = x * self._positions[charge]
        if lowering or raising:
            ladder = self._among(charge, self.operators.a) ** 2
            weights += lowering * ladder + raising * ladder.T
        return Elements.dense(weights)


Eigenstates = DisplacedStates | DiagonalisedStates


def eigenstates(model: Parameters) -> Eigenstates:
    """In closed form for the full well x²/2, and by diagonalising for any other."""
    is_full = model.shape.is_parabola and not model.shape.has_wall
    return DisplacedStates(model) if is_full else DiagonalisedStates(model)
