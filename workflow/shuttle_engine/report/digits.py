"""How many digits a measurement deserves."""

import math

from shuttle_engine.analysis.claims.verdicts import SOLVER_ERROR


def rounded(value: float, error: float) -> tuple[str, str]:
    """Both to the error's second digit. With only a solver's error, the value to three digits."""
    if not (math.isfinite(value) and SOLVER_ERROR < error < math.inf):
        return f"{value:.3g}", f"{error:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f}", f"{error:.{decimals}f}"
