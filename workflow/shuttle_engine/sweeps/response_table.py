"""From the solved lines of a driven sweep to its table."""

from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.config.points import device_at, grid
from shuttle_engine.devices.data_sheet import SHEET
from shuttle_engine.quantities import units_of

DIRECTIONS = ("up", "down")


def _to_si(sweep: dict[str, Any], places: list[dict[str, Any]], table: pd.DataFrame) -> None:
    """Convert each result by the device of its own place. The coordinates are in SI already."""
    units, devices = table.attrs["units"], [device_at(sweep, place) for place in places]
    for name in ("drive", "drive_frequency", "amplitude", "x", "current"):
        scales, names = zip(*(each.si_unit(name, units[name]) for each in devices), strict=True)
        if not name.startswith("drive"):
            table[name] *= np.repeat(scales, len(table) // len(places))
        units[name] = names[0]
    units |= {name: SHEET[name].unit for name in places[0] if name in SHEET}
    units |= {"rate": "1/s"} if "rate" in units else {}


def response_table(sweep: dict[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """One row a place, drive, direction and frequency. `rows` are those of `solve_lines`."""
    axes = dict(sweep["axes"]) | {"drive": sweep["drive"], "direction": DIRECTIONS}
    axes["drive_frequency"] = sweep["drive_frequency"]
    where = pd.MultiIndex.from_product(axes.values(), names=[*axes]).to_frame(index=False)
    where["direction"] = where.pop("direction")
    table = pd.concat([where, rows.reset_index(drop=True)], axis=1)
    table.attrs = {"parameters": sweep, "units": units_of(table)}
    if "device" in sweep:
        _to_si(sweep, grid(sweep["axes"]), table)
    return table
