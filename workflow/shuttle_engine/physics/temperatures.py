"""Occupations from temperatures, in units of ħω/k_B."""

import math
from typing import Any

from shuttle_engine.errors import ShuttleError, number
from shuttle_engine.physics.wells import well_of

# Each occupation, and the temperature that may stand in for it.
TEMPERATURES = {
    "n_bar": "temperature_cold",
    "f_source": "temperature_source",
    "f_drain": "temperature_drain",
}


def bose(temperature: float, spacing: float) -> float:
    """n̄ = 1/(exp(s/T) - 1), for levels that are s apart."""
    exponent = spacing / temperature if temperature else math.inf
    return math.exp(-exponent) / -math.expm1(-exponent)


def fermi(height: float, temperature: float) -> float:
    """f = 1/(exp(ε/T) + 1) for a level ε above the chemical potential."""
    if temperature == 0:
        return 0.5 if height == 0 else float(height < 0)
    tail = math.exp(-abs(height) / temperature)
    return (tail if height > 0 else 1.0) / (1 + tail)


def with_occupations(parameters: dict[str, Any]) -> dict[str, Any]:
    """Replace any temperatures among `parameters` by the occupations that they give."""
    result = dict(parameters)
    height = result.pop("level_height", None)
    for occupation, name in TEMPERATURES.items():
        if name not in result:
            continue
        temperature = number(name, result.pop(name), 0, 2e3, "a temperature")
        if occupation in result:
            raise ShuttleError(
                f"{name} is {temperature:g} and {occupation} is {result[occupation]}, but they are "
                "two forms of one quantity. Remove one of them."
            )
        if occupation == "n_bar":
            result[occupation] = bose(temperature, well_of({"model": result}).spacing)
        elif height is None:
            raise ShuttleError(
                f"{name} is {temperature:g}, but level_height is missing. Add it: the height of "
                "the island's level above the chemical potential."
            )
        else:
            result[occupation] = fermi(number("level_height", height, -1e6, 1e6), temperature)
    return result
