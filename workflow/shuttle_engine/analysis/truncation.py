"""The error of keeping only `levels` states."""

from typing import Any

import numpy as np

TOLERANCE = 0.01  # relative; about the statistical error of the default ensemble
SMALLEST_SCALE = 1e-3  # a quantity that vanishes is compared with this instead of itself


def extrapolate(levels: Any, value: Any, other_levels: Any, other_value: Any) -> Any:
    """The limit of a quantity whose error falls as levels^(-3/2), from two cutoffs."""
    weight, other_weight = levels**1.5, other_levels**1.5
    return (weight * value - other_weight * other_value) / (weight - other_weight)


def relative(difference: Any, scale: Any) -> Any:
    return abs(difference) / np.maximum(abs(scale), SMALLEST_SCALE)
