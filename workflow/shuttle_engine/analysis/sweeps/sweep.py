"""`sweep`: the table of a workflow's sweep, without the workflow."""

import warnings
from dataclasses import asdict
from typing import Any

import pandas as pd

from shuttle_engine.analysis.sweeps.places import sweep_points
from shuttle_engine.analysis.sweeps.point import solve_point
from shuttle_engine.analysis.sweeps.table import sweep_faults, sweep_table
from shuttle_engine.config.layers import plain
from shuttle_engine.config.settings import Config, validated
from shuttle_engine.config.sweeps import Sweep, require_models
from shuttle_engine.errors import CutoffWarning, ShuttleWarning, seed_of, warn
from shuttle_engine.physics.hardware import Hardware
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.progress import progress


def sweep(model: Model | Hardware, *, seed: int = 1809, **keys: Any) -> pd.DataFrame:
    """Solve a model, or a `Device`, over one or two axes. One row a point.

    `converged` and `settled` mark the points to trust, and `note` says what is wrong with any
    other. For a device, the axes and the results are in SI units. `attrs["units"]` has them all.

    Args:
        model: what is held fixed.
        seed: of any random numbers; by default that of the shipped config.
        **keys: those of a sweep in the config. A list is an axis, as in `kappa=[0.05, 0.1]`, and
            `solver`, `trajectories` or `samples` say how the points are solved and placed.

    Examples:
        >>> sweep(Model(levels="auto"), gamma=[0, 1]).converged.tolist()
        [True, True]
    """
    if isinstance(model, Hardware):
        kind, base = "device", {k: v for k, v in asdict(model).items() if v is not None}
    else:
        require_model(model)
        kind, base = "model", model.arguments
    defaults = Config.model_construct()
    usual = {
        name: getattr(defaults, name) for name in ("steps_per_cycle", "precision", "noise_seen")
    }
    usual |= defaults.stationary.model_dump(include={"cycles", "settle_cycles"})
    settings = validated(Sweep, plain(keys), "sweep")
    parameters = settings.parameters(kind, base, usual | {"seed": seed_of(seed)})
    require_models(parameters)
    rows = []
    with warnings.catch_warnings(), progress("sweep", settings.size, "point") as advance:
        warnings.simplefilter("ignore", ShuttleWarning)  # said once already, for the models
        for index, (_, own) in enumerate(sweep_points(parameters)):
            point = solve_point(own)
            rows.append(pd.DataFrame({"point": [index] * own.get("trajectories", 1), **point}))
            advance(1)
        table = sweep_table(parameters, pd.concat(rows, ignore_index=True))
    table.attrs["quantities"] = settings.panels
    for fault in sweep_faults(table):
        warn(f"Not converged: {fault}", CutoffWarning if "levels" in fault else ShuttleWarning)
    return table
