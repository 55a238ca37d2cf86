"""The points of a sweep: a grid, or a sample."""

import math
import warnings
from collections.abc import Iterable
from itertools import product
from typing import Any

from shuttle_engine.physics.model import Model

AUTO = "auto"
LADDER = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)  # the cutoffs that `auto` tries


def model_of(parameters: dict[str, Any]) -> Model:
    """The model of a config's `model` section. `levels: auto` gives the ladder's first rung."""
    parameters = dict(parameters)
    if "rate" in parameters:
        parameters["rate_source"] = parameters["rate_drain"] = parameters.pop("rate")
    if parameters.get("levels") == AUTO:
        parameters["levels"] = LADDER[0]
    return Model.from_temperatures(**parameters)


def grid(axes: list[list[Any]]) -> list[dict[str, Any]]:
    """Every combination. `axes` holds pairs of a name and its values."""
    names = [name for name, _ in axes]
    return [dict(zip(names, each, strict=True)) for each in product(*(v for _, v in axes))]


def _within(span: dict[str, Any], fraction: float) -> float:
    low, high = span["low"], span["high"]
    if span["scale"] == "log":
        return low * math.exp(fraction * math.log(high / low))
    return low + fraction * (high - low)


def sample(ranges: list[list[Any]], count: int, seed: int) -> list[dict[str, float]]:
    """The first points of one scrambled Sobol sequence. `ranges` pairs names with spans."""
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # at their best for 2^k points
        fractions = qmc.Sobol(len(ranges), rng=seed).random(count).tolist()
    return [
        {name: _within(span, each) for (name, span), each in zip(ranges, row, strict=True)}
        for row in fractions
    ]


def corners(ranges: list[list[Any]]) -> list[dict[str, float]]:
    return grid([[name, [span["low"], span["high"]]] for name, span in ranges])


def coordinates(sweep: dict[str, Any]) -> Iterable[dict[str, Any]]:
    """Those of each point, from a sweep's parameters."""
    if "samples" in sweep:
        return sample(sweep["ranges"], sweep["samples"], sweep["seed"])
    return grid(sweep["axes"])
