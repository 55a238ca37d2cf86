"""The error of keeping only `levels` states, and how much numerical error is allowed."""

from typing import Any

import numpy as np

TOLERANCE = 0.01  # relative; about the statistical error of the default ensemble
TIME_STEP_TOLERANCE = 5e-3  # half that of the cutoff: it is the cheaper error to remove
TOP_TOLERANCE = 1e-3  # a thermal tail this heavy in the top tenth costs 1% of the phonons
SMALLEST_SCALE = 1e-3  # a quantity that vanishes is compared with this instead of itself


def extrapolate(levels: Any, value: Any, other_levels: Any, other_value: Any, exponent: Any) -> Any:
    """The limit of a quantity whose error falls as levels^(-exponent), from two cutoffs."""
    weight, other_weight = levels**exponent, other_levels**exponent
    return (weight * value - other_weight * other_value) / (weight - other_weight)


def relative(difference: Any, scale: Any) -> Any:
    return abs(difference) / np.maximum(abs(scale), SMALLEST_SCALE)
