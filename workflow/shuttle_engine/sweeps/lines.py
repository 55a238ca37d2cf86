"""How the lines of a driven sweep are solved. Those of one model share its backbone."""

from typing import Any

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.config.points import drive_units, model_at
from shuttle_engine.solvers.driven.line import driven_line
from shuttle_engine.solvers.driven.orbits import Orbits, Oscillator
from shuttle_engine.solvers.shared.progress import solving


def solve_lines(
    sweep: dict[str, Any], place: dict[str, Any], spans: list[Orbits] | None = None
) -> dict[str, Array]:
    """The rows of each drive, direction and frequency at one place, in natural units.

    `spans` is as much of that place's backbone as is known, and gains the rest.
    """
    force, rate = drive_units(sweep, place)
    frequencies, spans = np.array(sweep["drive_frequency"]) / rate, [] if spans is None else spans
    with solving("response"):
        oscillator = Oscillator(model_at(sweep, place))
        lines = [driven_line(oscillator, spans, f / force, frequencies) for f in sweep["drive"]]
    return {name: np.concatenate([line[name] for line in lines]) for name in lines[0]}
