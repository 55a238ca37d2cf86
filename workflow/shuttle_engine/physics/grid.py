"""A grid of models."""

from itertools import product
from typing import Any

from shuttle_engine.physics.model import Model


def grid(base: dict[str, Any], axes: list[list[Any]]) -> list[tuple[dict[str, float], Model]]:
    """Each point's coordinates and model. `axes` holds pairs of a name and its values."""
    points = []
    for values in product(*(values for _, values in axes)):
        coordinates = {name: value for (name, _), value in zip(axes, values, strict=True)}
        parameters = base | coordinates
        if "rate" in parameters:
            parameters["rate_source"] = parameters["rate_drain"] = parameters.pop("rate")
        points.append((coordinates, Model.from_temperatures(**parameters)))
    return points
