"""Maximise a log-likelihood within bounds, and find the errors from its curvature.

`surface` is the log-likelihood as a function of a `place`, the vector of parameters. A parameter's
width is the distance over which it falls by a half with the others held. Widths set the scale of
every step, so that parameters of any size can be mixed.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from shuttle_engine.arrays import Array

LogLikelihood = Callable[[Array], float]

ROUNDS = 12
NEAR_ENOUGH = 2e-3  # of the log-likelihood still to gain: a fifteenth of a standard error
WORTHWHILE = 0.02  # a gain that is worth another round
STEP = 0.25  # of a finite difference, in units of each parameter's own width
FLAT = 1e-4  # an eigenvalue of the normalised curvature below this is a direction not measured
FORBIDDEN = 1e6  # what a point with no likelihood costs, beyond the best one
EDGE = 1e-8  # of a width: how far the search keeps from a limit, at which a channel may close
FALLEN = 3.0  # a search along a line ends once it is this far below its best
PLATEAU = 0.5  # a fall of less than this, two and four errors away, leaves that side open
EXCLUDED = 4.5  # a fall that rules a value out: three standard deviations
HOPELESS = 30.0  # a further fall that moving the other parameters will not make up
PROBES = (4, 16)  # errors from the peak, where a parabola has fallen by 8 and by 128


class Peak(NamedTuple):
    place: Array
    height: float
    covariance: Array
    unknown: Array  # which parameters the surface does not determine
    at_limit: Array
    open_sides: Array  # for each parameter, +1 or -1 if no value that way is ruled out; else 0
    reached: bool


class Quadratic(NamedTuple):
    """The log-likelihood about a place, to second order."""

    slope: Array
    curvature: Array  # minus the Hessian
    at_limit: Array
    inverse: Array  # of the curvature among the free parameters, where that is measured
    loose: Array  # the directions in which it is not, as rows, one width long

    @property
    def left_to_gain(self) -> float:
        return float(self.slope @ self.inverse @ self.slope / 2)


def _inside(place: Array, steps: Array, bounds: Array) -> Array:
    """The nearest centre from which these steps stay within the bounds."""
    return place.clip(bounds[:, 0] + steps, bounds[:, 1] - steps)


def within(bounds: Array, widths: Array) -> Array:
    """The bounds, moved slightly inwards."""
    return bounds + EDGE * np.outer(widths, [1, -1])


def _width(surface: LogLikelihood, place: Array, unit: Array, guess: float, bounds: Array) -> float:
    """How far one parameter may move before the log-likelihood bends by a half.

    The guess may be wrong by any factor. It is kept only if nothing bends within the bounds.
    """
    room = float(np.diff(bounds)[:, 0] @ unit / 4)
    width, narrow, wide = min(guess, room), 0.0, np.inf
    for _ in range(80):
        step = STEP * width * unit
        centre = _inside(place, step, bounds)
        with np.errstate(invalid="ignore"):
            up, down = (surface(centre + sign * step) - surface(centre) for sign in (1, -1))
            # At a limit the maximum may have a slope and no curvature, so use the slope.
            bend = max(abs(up + down), ((up - down) / 40) ** 2 if (centre != place).any() else 0)
        growth = np.clip(STEP / np.sqrt(bend + 1e-300), 1e-2, 30) if np.isfinite(bend) else 0.1
        if 1 / 3 < growth < 3:
            return min(growth * width, room)
        if growth > 1 and width == room:
            return room if bend > 1e-7 else min(guess, room)
        narrow, wide = (width, wide) if growth > 1 else (narrow, width)
        if wide < 2 * narrow:  # flat up to a sudden fall
            return narrow
        width = min(growth * width, room)
        if not narrow < width < wide:
            width = np.sqrt(narrow * wide)
    return width


def _widths(surface: LogLikelihood, place: Array, guess: Array, bounds: Array) -> Array:
    units = zip(np.eye(len(place)), guess, strict=True)
    return np.array([_width(surface, place, unit, each, bounds) for unit, each in units])


def _derivatives(
    surface: LogLikelihood, place: Array, widths: Array, bounds: Array
) -> tuple[Array, Array]:
    """The gradient, and minus the Hessian, by central differences."""
    sizes = STEP * widths
    centre, steps = _inside(place, sizes, bounds), np.diag(sizes)
    middle = surface(centre)
    up, down = (np.array([surface(centre + sign * step) for step in steps]) for sign in (1, -1))
    with np.errstate(invalid="ignore"):
        bends = np.diag(2 * middle - up - down)
        for j, k in combinations(range(len(place)), 2):
            both = sum(middle - surface(centre + sign * (steps[j] + steps[k])) for sign in (1, -1))
            bends[j, k] = bends[k, j] = (both - bends[j, j] - bends[k, k]) / 2
        rises = np.nan_to_num(up - down, posinf=0, neginf=0)
    curvature = np.nan_to_num(bends, posinf=0, neginf=0) / np.outer(sizes, sizes)
    return rises / (2 * sizes) - curvature @ (place - centre), curvature


def _quadratic(surface: LogLikelihood, place: Array, widths: Array, bounds: Array) -> Quadratic:
    slope, curvature = _derivatives(surface, place, widths, bounds)
    at_limit = abs(bounds - place[:, None]).min(axis=1) <= 1e-3 * widths
    free = np.diag(widths)[~at_limit]
    values, vectors = np.linalg.eigh(free @ curvature @ free.T)
    directions, measured = vectors.T @ free, values > FLAT
    inverse = (directions[measured].T / values[measured]) @ directions[measured]
    return Quadratic(slope, curvature, at_limit, inverse, directions[~measured])


def _ascend(surface: LogLikelihood, place: Array, widths: Array, bounds: Array) -> Array:
    """Follow the gradient until it vanishes. That may be at a saddle or on a plateau."""
    base = surface(place)

    def cost(scaled: Array) -> float:
        height = surface((place + widths * scaled).clip(*bounds.T))
        return min(base - height, FORBIDDEN)

    limits = (bounds - place[:, None]) / widths[:, None]
    options = {"eps": 1e-4, "gtol": 2e-3, "ftol": 1e-9, "maxiter": 100}
    found = minimize(cost, np.zeros(len(place)), method="L-BFGS-B", bounds=limits, options=options)
    return max(place, (place + widths * found.x).clip(*bounds.T), key=surface)


def _distances(place: Array, direction: Array, bounds: Array) -> Iterator[float]:
    """Distances to try along `direction`: growing fourfold, then closing in on a limit."""
    moving = direction != 0
    room = ((bounds[moving] - place[moving, None]) / direction[moving, None]).max(axis=1).min()
    distance = STEP / 4
    while distance < room / 2:
        yield distance
        distance *= 4
    if room > 1e-3:
        yield from room * (1 - 0.5 * 0.03 ** np.arange(8))


def _best_along(surface: LogLikelihood, place: Array, direction: Array, bounds: Array) -> Array:
    """The best point on this ray, searching until the log-likelihood has clearly fallen."""

    def at(distance: float) -> Array:
        return (place + distance * direction).clip(*bounds.T)

    best, near = place, 0.0
    for far in _distances(place, direction, bounds):
        if surface(at(far)) < surface(best) - FALLEN:
            for _ in range(12):  # a long step over a plateau may have crossed a peak at its edge
                if not near or abs(surface(at(near)) - surface(place)) > WORTHWHILE:
                    break
                middle = (near + far) / 2
                fallen = surface(at(middle)) < surface(place) - WORTHWHILE
                best = max(best, at(middle), key=surface)
                near, far = (near, middle) if fallen else (middle, far)
            break
        best, near = max(best, at(far), key=surface), far
    return best


def _ridges(shape: Quadratic) -> Array:
    """For each parameter, the step of one error in it, with the others following."""
    errors = np.sqrt(np.diag(shape.inverse))
    return shape.inverse / np.where(errors > 0, errors, np.inf)[:, None]


def _open_sides(surface: LogLikelihood, place: Array, shape: Quadratic, bounds: Array) -> Array:
    """For each parameter, the side (±1) on which the log-likelihood stays flat, or 0."""
    sides = np.zeros(len(place), int)
    for k, ridge in enumerate(_ridges(shape)):
        for sign in (1, -1) if ridge.any() else ():
            probes = (place + sign * errors * ridge for errors in (2, 4))
            if all(
                (probe == probe.clip(*bounds.T)).all() and surface(probe) > surface(place) - PLATEAU
                for probe in probes
            ):
                sides[k] = sign
    return sides


def _profile(
    surface: LogLikelihood, place: Array, held: int, widths: Array, bounds: Array
) -> float:
    """The profile likelihood: the maximum over the other parameters, with one held."""
    if len(place) == 1:
        return surface(place)
    pinned = bounds.copy()
    pinned[held] = place[held]
    return surface(_ascend(surface, place, widths, pinned))


def _unbounded_sides(
    surface: LogLikelihood, place: Array, shape: Quadratic, widths: Array, bounds: Array
) -> Array:
    """For each parameter, the side (±1) on which far values are not ruled out, or 0.

    Noise can raise a small peak at the edge of a plateau. Its curvature then gives an error that is
    far too small, so distant values are tested directly.
    """
    sides, floor = np.zeros(len(place), int), surface(place) - EXCLUDED
    for k, ridge in enumerate(_ridges(shape)):
        for sign in (1, -1) if ridge.any() else ():
            near, far = ((place + sign * errors * ridge) for errors in PROBES)
            near = near.clip(*bounds.T)
            if not bounds[k, 0] <= far[k] <= bounds[k, 1] or surface(near) < floor:
                continue
            alone = np.where(np.arange(len(place)) == k, far, near)  # the ridge may have bent
            start = max(far.clip(*bounds.T), alone, key=surface)
            if surface(start) > floor - HOPELESS and (
                surface(start) > floor or _profile(surface, start, k, widths, bounds) > floor
            ):
                sides[k] = sign
    return sides


def _higher_point(
    surface: LogLikelihood, place: Array, directions: list[Array], bounds: Array
) -> Array | None:
    """A clearly better point along any of these directions, or None."""
    rays = (sign * direction for direction in directions for sign in (1, -1))
    best = max([place, *(_best_along(surface, place, ray, bounds) for ray in rays)], key=surface)
    return best if surface(best) > surface(place) + WORTHWHILE else None


def _errors(shape: Quadratic, widths: Array) -> tuple[Array, Array]:
    """The covariance, and which parameters are not determined.

    At a limit, the error is how far inside it the log-likelihood has fallen by a half, while the
    free parameters follow along the ridge. They share in that error.
    """
    covariance, (slope, curvature) = shape.inverse.copy(), shape[:2]
    unknown = ((shape.loose / widths) ** 2).sum(axis=0) > 1e-2
    for k in np.flatnonzero(shape.at_limit):
        ridge = np.eye(len(widths))[k] - shape.inverse @ curvature[:, k]
        falling = abs(slope[k]) + np.sqrt(slope[k] ** 2 + max(ridge @ curvature @ ridge, 0))
        unknown[k] = falling * widths[k] < FLAT
        covariance += np.outer(ridge, ridge) / max(falling, FLAT / widths[k]) ** 2
    return covariance, unknown


def maximise(surface: LogLikelihood, start: Array, sizes: Array, bounds: Array) -> Peak:
    """`sizes` are a guess at the parameters' orders of magnitude. Give `surface` a cache."""
    ahead, widths = start, 0.05 * sizes
    inner = within(bounds, widths)
    for _ in range(ROUNDS):
        widths = _widths(surface, ahead, widths, inner)
        inner = within(bounds, np.minimum(widths, sizes))
        place = _ascend(surface, ahead.clip(*inner.T), widths, inner)
        widths, gain = _widths(surface, place, widths, inner), surface(place) - surface(ahead)
        inner = within(bounds, np.minimum(widths, sizes))  # the old margin may have held it back
        shape = _quadratic(surface, place, widths, inner)
        reached = shape.left_to_gain < NEAR_ENOUGH * (10 if gain < NEAR_ENOUGH else 1)
        if not reached and gain > WORTHWHILE:
            ahead, open_sides = place, np.zeros(len(place), int)
            continue
        open_sides = _open_sides(surface, place, shape, inner)
        loose = abs(shape.loose / widths).max(axis=0, initial=0) > 0.1
        doubtful = shape.at_limit | loose | (open_sides != 0) | (not reached)
        directions = [*np.diag(widths)[doubtful], *shape.loose, *_ridges(shape)[open_sides != 0]]
        if (higher := _higher_point(surface, place, directions, inner)) is not None:
            ahead, reached = higher, False
        elif reached or gain < NEAR_ENOUGH:
            break
        else:
            ahead = place
    covariance, unknown = _errors(shape, widths)
    unbounded = _unbounded_sides(surface, place, shape, widths, inner)
    open_sides = np.where(open_sides, open_sides, unbounded)
    return Peak(place, surface(place), covariance, unknown, shape.at_limit, open_sides, reached)
