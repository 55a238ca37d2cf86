"""A minimal-residual solver that keeps its search space from one right-hand side to the next.

SciPy's GMRES starts afresh at each call, and must find the same slow modes again: for the motor,
that is 80 iterations each time. This is the adaptive simpler GMRES of Jiránek and Rozložník (2010).
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from shuttle_engine.arrays import Array

SPACE_BYTES = 4e8
LARGEST_SPACE = 400
GOOD_STEP = 0.9  # after a step that shrinks the residual this much, the residual is a new direction


def project_out(rows: Array, vector: Array) -> Array:
    """Remove the span of orthonormal rows in place, twice for rounding, and return the weights."""
    weights = np.zeros(len(rows), vector.dtype)
    for _ in range(2):
        overlap = (rows @ vector.conj()).conj()
        vector -= overlap @ rows
        weights += overlap
    return weights


class SearchSpace:
    """Directions Z, and their images A Z = C R with C orthonormal and R triangular."""

    def __init__(self, size: int, dtype: type) -> None:
        room = SPACE_BYTES / (2 * size * np.dtype(dtype).itemsize)
        self.capacity = int(np.clip(room, 50, LARGEST_SPACE))
        self.directions: Array = np.empty((self.capacity, size), dtype)  # unused rows are free
        self.images: Array = np.empty((self.capacity, size), dtype)
        self.triangle: Array = np.zeros((self.capacity, self.capacity), dtype)
        self.used = 0

    def clear(self) -> None:
        self.used = 0

    def _add(self, direction: Array, image: Array) -> bool:
        k, before = self.used, np.linalg.norm(image)
        self.triangle[:k, k] = project_out(self.images[:k], image)
        length = np.linalg.norm(image)
        if not length > 1e-14 * before:
            return False
        self.triangle[k, k], self.directions[k], self.images[k] = length, direction, image / length
        self.used += 1
        return True

    def solve(
        self, expand: Callable[[Array], tuple[Array, Array]], target: Array, reduction: float
    ) -> Array:
        """z with |target - A z| ≤ reduction |target|, or the best that the space can hold.

        `expand` maps a vector to a direction, by any preconditioner, and to that direction's image.
        """
        if self.used > 0.75 * self.capacity:
            self.clear()
        left, goal = target.copy(), reduction * np.linalg.norm(target)
        weights = list(project_out(self.images[: self.used], left))
        size, previous = float(np.linalg.norm(left)), np.inf
        while size > goal and self.used < self.capacity:
            fresh = size < GOOD_STEP * previous
            if not self._add(*expand(left / size if fresh else self.images[self.used - 1])):
                break
            newest = self.images[self.used - 1]
            weights.append(np.vdot(newest, left))
            left -= weights[-1] * newest
            size, previous = float(np.linalg.norm(left)), size
        k = self.used
        if not k:
            return np.zeros_like(target)
        mixture = solve_triangular(self.triangle[:k, :k], weights, check_finite=False)
        return mixture @ self.directions[:k]
