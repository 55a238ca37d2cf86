"""`response`: a driven island, while the drive's frequency goes up and then down."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.config.layers import plain
from shuttle_engine.config.points import grid, starting_point
from shuttle_engine.config.settings import validated
from shuttle_engine.config.sweeps import UndrawnSweep, require_models
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, holding_warnings
from shuttle_engine.physics.model import Model
from shuttle_engine.sweeps.lines import solve_lines
from shuttle_engine.sweeps.response_table import response_table
from shuttle_engine.sweeps.table import warn_of_marks
from shuttle_engine.sweeps.workers import map_in_workers


def _quiet_lines(sweep: dict[str, Any], place: dict[str, Any]) -> dict[str, Any]:
    with holding_warnings():  # those of the model were given when it was checked
        return solve_lines(sweep, place)


def response(
    model: Model | Hardware, drive: Any, drive_frequency: Any, workers: int = 1, **axes: Any
) -> pd.DataFrame:
    """The orbit under a force F cos Ωt, while Ω goes slowly up and then down. There is no noise.

    The island starts at rest at the lowest frequency, and turns back at the highest. It moves as
    `x` + `amplitude` × cos(Ωt - `phase`), plus overtones, with a mean `charge` and `current`.
    For each `direction`, "up" and "down", the rows keep the order of `drive_frequency`.

    Trust the points that are `converged` and `valid`; `note` says what is wrong with any other. One
    at which the island reaches no stable orbit is NaN, and is not `settled` either.

    Args:
        model: in the well "harmonic". For a `Device`, everything is in SI units.
        drive: F, above 0; in N for a device. A list is an axis.
        drive_frequency: the values of Ω; in Hz for a device. They do not move the jumps, as long as
            the lowest and the highest stay and no point is NaN.
        workers: how many processes share the lines. The table is the same for any number.
        **axes: keys of the model or the device, as for `sweep`. Up to two may be lists.

    Warns:
        ShuttleWarning: if some points have no stable orbit, or none that is resolved.
        ModelWarning: if the noise matters at some points, or the equation is in doubt there.

    Examples:
        >>> spring = Model(well="harmonic", gamma=0, eta=0, kappa=0.01, duffing=1e-6)
        >>> line = response(spring, 4, [0.9, 1.03, 1.1])
        >>> line[line.drive_frequency == 1.03].amplitude.round().tolist()
        [303.0, 69.0]
    """
    if drive is None or drive_frequency is None:
        raise ShuttleError("drive or drive_frequency is None, but a response needs both.")
    keys = axes | {"drive": drive, "drive_frequency": drive_frequency}
    settings = validated(UndrawnSweep, plain(keys), "response")
    parameters = settings.parameters(*starting_point(model), {})
    require_models(parameters)
    places = grid(parameters["axes"])
    lines = map_in_workers(partial(_quiet_lines, parameters), places, workers, "response")
    rows = pd.DataFrame({name: np.concatenate([line[name] for line in lines]) for name in lines[0]})
    table = response_table(parameters, rows)
    table.attrs["quantities"] = settings.panels
    warn_of_marks(table)
    return table
