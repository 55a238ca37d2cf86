"""Numbers for the page, rounded to the digits that their errors justify."""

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


def fitted(value: float, error: float) -> str:
    """A value of any size with its standard error, such as "(1.70 ± 0.23)e-10"."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{number(value)} ± ∞" if error == math.inf else number(value)
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 <= power <= 3 else power
    decimals = max(0, 1 + power - math.floor(math.log10(error)))
    text = " ± ".join(f"{each / 10**power:.{decimals}f}" for each in (value, error))
    return f"({text})e{power}" if power else text


def measurement(value: float, error: float) -> str:
    known = error > SOLVER_ERROR and math.isfinite(value)
    return " ± ".join(rounded(value, error)) if known else number(value)
