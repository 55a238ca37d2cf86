"""Names for array types, and lists of numbers as users pass them."""

import reprlib
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from shuttle_engine.errors import ShuttleError

Array: TypeAlias = NDArray[Any]


def real_list(name: str, values: Any, kind: str) -> Array:
    """One number, or any sequence of them, as a flat array. `kind` names them in an error."""
    try:
        given = np.atleast_1d(list(values) if isinstance(values, Iterator | set) else values)
    except ValueError:
        given = np.array([np.nan])
    if given.ndim > 1 or given.dtype.kind not in "fiu" or not np.isfinite(given).all():
        raise ShuttleError(
            f"{name} is {reprlib.repr(values)}, but it must be a list of finite {kind}."
        )
    return given.astype(float)


@cache
def gauss_rule(order: int) -> tuple[Array, Array, Array]:
    """Gauss's points and weights on [0, 1], and the matrix that integrates from 0 to each point."""
    points, weights = legendre.leggauss(order)
    polynomials = np.linalg.inv(legendre.legvander(points, order - 1))
    partial = legendre.legval(points, legendre.legint(polynomials, lbnd=-1))
    return (points + 1) / 2, weights / 2, partial / 2


def gauss_panels(edges: Array, order: int) -> tuple[Array, Array, Array]:
    """Quadrature between the sorted `edges` of each row, leaving out the panels of no width.

    Returns the row of each panel, and the points and weights, whose shape is (panels, order).
    """
    points, weights, _ = gauss_rule(order)
    row, column = np.nonzero((widths := np.diff(edges)) > 0)
    widths = widths[row, column, None]
    return row, edges[row, column, None] + widths * points, widths * weights
