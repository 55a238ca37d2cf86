"""`sweep`: the table of a workflow's sweep, without the workflow."""

from typing import Any

import pandas as pd

from shuttle_engine.config.layers import plain
from shuttle_engine.config.points import starting_point
from shuttle_engine.config.settings import Config, validated
from shuttle_engine.config.sweeps import Sweep, require_models
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import holding_warnings, seed_of
from shuttle_engine.physics.model import Model
from shuttle_engine.sweeps.places import sweep_points
from shuttle_engine.sweeps.point import SweepPoint, solve_point
from shuttle_engine.sweeps.response import response
from shuttle_engine.sweeps.table import sweep_table, warn_of_marks
from shuttle_engine.sweeps.workers import map_in_workers


def _rows_of(parameters: dict[str, Any]) -> pd.DataFrame:
    point = SweepPoint.of(parameters)
    with holding_warnings():  # each is in the point's note
        return pd.DataFrame(solve_point(point), range(point.trajectories or 1))


def sweep(
    model: Model | Hardware, *, seed: int = 1809, workers: int = 1, **keys: Any
) -> pd.DataFrame:
    """Solve a model, or a `Device`, over one or two axes. One row a point, in their order.

    Trust the points that are `converged`, `settled` and `valid`. `note` says what is wrong with any
    other. For a device, the axes and the results are in SI units. `attrs["units"]` has them all.

    Args:
        model: what is held fixed.
        seed: of any random numbers; by default that of the shipped config.
        workers: how many processes share the points. The table is the same for any number.
        **keys: those of a sweep in the config. A list is an axis, as in `kappa=[0.05, 0.1]`, and
            `solver`, `trajectories` or `samples` say how the points are solved and placed. With a
            `drive`, this is `response`.

    Examples:
        >>> sweep(Model(levels="auto"), gamma=[0, 1]).converged.tolist()
        [True, True]
    """
    kind, base = starting_point(model)
    if keys.get("drive") is not None and keys.get("drive_frequency") is not None:
        return response(model, workers=workers, **keys)
    defaults = Config.model_construct()
    usual = {
        name: getattr(defaults, name) for name in ("steps_per_cycle", "precision", "noise_seen")
    }
    usual |= defaults.stationary.model_dump(include={"cycles", "settle_cycles"})
    settings = validated(Sweep, plain(keys), "sweep")
    parameters = settings.parameters(kind, base, usual | {"seed": seed_of(seed)})
    require_models(parameters)
    with holding_warnings():
        points = [point for _, point in sweep_points(parameters)]
        solved = enumerate(map_in_workers(_rows_of, points, workers, "sweep"))
        rows = pd.concat([found.assign(point=index) for index, found in solved], ignore_index=True)
        table = sweep_table(parameters, rows)
    table.attrs["quantities"] = settings.panels
    warn_of_marks(table, rows)
    return table
