"""How many digits a measurement deserves."""

import math

SOLVER_ERROR = 1e-6  # an error no larger is not statistical


def rounded(value: float, error: float) -> tuple[str, str]:
    """Both to the error's second digit. With only a solver's error, the value to three digits."""
    if not (math.isfinite(value) and SOLVER_ERROR < error < math.inf):
        return f"{value:.3g}", f"{error:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f}", f"{error:.{decimals}f}"


def number(value: float, digits: int = 3) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "n/a"


def measurement(value: float, error: float) -> str:
    known = error > SOLVER_ERROR and math.isfinite(value)
    return " ± ".join(rounded(value, error)) if known else number(value)
