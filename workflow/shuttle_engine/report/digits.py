"""How many digits a measurement deserves."""

import math

EXACT = 1e-6  # an error this small is a solver's tolerance, and not worth showing


def rounded(value: float, error: float) -> tuple[str, str]:
    """Both to the error's second digit. With no error to show, the value to three digits."""
    if not (math.isfinite(value) and EXACT < error < math.inf):
        return f"{value:.3g}", f"{error:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f}", f"{error:.{decimals}f}"
