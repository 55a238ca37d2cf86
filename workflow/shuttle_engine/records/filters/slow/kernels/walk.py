"""A Markov chain's path."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.shared.compilation import kernel


@kernel
def walk(uniforms: Array, start: Array, onward: Array) -> Array:
    """`start`, and each state's row of `onward`, are cumulative probabilities."""
    path = np.empty(len(uniforms), np.int64)
    for index in range(len(path)):
        chances = onward[path[index - 1]] if index else start
        path[index] = np.searchsorted(chances, (1 - uniforms[index]) * chances[-1])
    return path
