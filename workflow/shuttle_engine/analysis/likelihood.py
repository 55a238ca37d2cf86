"""The peak of a log-likelihood within bounds, and the errors that its curvature gives."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from shuttle_engine.arrays import Array

Surface = Callable[[Array], float]

ROUNDS = 5
NEAR_ENOUGH = 2e-3  # of the log-likelihood still to gain: a fifteenth of a standard error
STEP = 0.25  # of a finite difference, in units of each parameter's own width
FLAT = 1e-4  # an eigenvalue of the normalised curvature below this is a direction not measured
FORBIDDEN = 1e6  # what a point with no likelihood costs, beyond the best one


class Peak(NamedTuple):
    place: Array
    height: float
    covariance: Array
    unknown: Array  # which parameters the surface does not determine
    at_limit: Array
    reached: bool


def _inside(place: Array, steps: Array, bounds: Array) -> Array:
    """The nearest centre from which these steps stay within the bounds."""
    return place.clip(bounds[:, 0] + steps, bounds[:, 1] - steps)


def _widths(surface: Surface, place: Array, guess: Array, bounds: Array) -> Array:
    """How far each parameter alone may move before the log-likelihood bends by a half."""
    widths, widest = guess.copy(), np.minimum(100 * guess, np.diff(bounds)[:, 0] / 4)
    for k, unit in enumerate(np.eye(len(place))):
        widths[k] = min(widths[k], widest[k])
        step = STEP * widths[k] * unit
        centre = _inside(place, step, bounds)
        bend = abs(surface(centre + step) + surface(centre - step) - 2 * surface(centre))
        widths[k] = (
            min(step[k] / np.sqrt(bend + 1e-300), widest[k]) if np.isfinite(bend) else step[k]
        )
    return widths


def _derivatives(
    surface: Surface, place: Array, widths: Array, bounds: Array
) -> tuple[Array, Array]:
    """The gradient, and minus the Hessian, by central differences."""
    sizes = STEP * widths
    centre, steps = _inside(place, sizes, bounds), np.diag(sizes)
    middle = surface(centre)
    up, down = (np.array([surface(centre + sign * step) for step in steps]) for sign in (1, -1))
    bends = np.diag(2 * middle - up - down)
    for j, k in combinations(range(len(place)), 2):
        both = 2 * middle - sum(surface(centre + sign * (steps[j] + steps[k])) for sign in (1, -1))
        bends[j, k] = bends[k, j] = (both - bends[j, j] - bends[k, k]) / 2
    curvature = np.nan_to_num(bends, posinf=0, neginf=0) / np.outer(sizes, sizes)
    return np.nan_to_num(up - down) / (2 * sizes) - curvature @ (place - centre), curvature


def _covariance(curvature: Array, widths: Array) -> tuple[Array, Array]:
    """The inverse over the directions that are measured, and which parameters lie along others."""
    values, vectors = np.linalg.eigh(curvature * np.outer(widths, widths))
    measured = values > FLAT
    inverse = (vectors[:, measured] / values[measured]) @ vectors[:, measured].T
    return inverse * np.outer(widths, widths), (vectors[:, ~measured] ** 2).sum(axis=1) > 1e-2


def climb(surface: Surface, start: Array, sizes: Array, bounds: Array) -> Peak:
    """`sizes` are the parameters' orders of magnitude."""
    place, widths = start, _widths(surface, start, 0.05 * sizes, bounds)
    for _ in range(ROUNDS):

        def cost(
            scaled: Array, origin: Array = place, unit: Array = widths, base: float = surface(place)
        ) -> float:
            return min(base - surface((origin + unit * scaled).clip(*bounds.T)), FORBIDDEN)

        limits = (bounds - place[:, None]) / widths[:, None]
        options = {"eps": 1e-4, "gtol": 2e-3, "ftol": 1e-9, "maxiter": 100}
        found = minimize(
            cost, np.zeros(len(place)), method="L-BFGS-B", bounds=limits, options=options
        )
        place = (place + widths * found.x).clip(*bounds.T)
        widths = _widths(surface, place, widths, bounds)
        slope, curvature = _derivatives(surface, place, widths, bounds)
        at_limit = abs(bounds - place[:, None]).min(axis=1) <= 1e-3 * widths
        free = np.ix_(~at_limit, ~at_limit)
        inverse, flat = _covariance(curvature[free], widths[~at_limit])
        left = slope[~at_limit] @ inverse @ slope[~at_limit] / 2
        if reached := bool(left < NEAR_ENOUGH * (10 if found.fun > -NEAR_ENOUGH else 1)):
            break
    covariance, unknown = np.zeros_like(curvature), np.zeros_like(at_limit)
    covariance[free], unknown[~at_limit] = inverse, flat
    # At a limit, the error is how far inside it the log-likelihood has fallen by a half, while the
    # free parameters follow along the ridge. They share in that error.
    for k in np.flatnonzero(at_limit):
        ridge = np.eye(len(place))[k]
        ridge[~at_limit] = -inverse @ curvature[~at_limit, k]
        falling = abs(slope[k]) + np.sqrt(slope[k] ** 2 + max(ridge @ curvature @ ridge, 0))
        unknown[k] = falling * widths[k] < FLAT
        covariance += np.outer(ridge, ridge) / max(falling, FLAT / widths[k]) ** 2
    return Peak(place, surface(place), covariance, unknown, at_limit, reached)
