"""Names for array types, and lists of numbers as users pass them."""

import reprlib
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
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
