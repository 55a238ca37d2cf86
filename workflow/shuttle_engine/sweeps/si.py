"""The table of a device's sweep, in SI units."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.config.points import device_at
from shuttle_engine.devices.data_sheet import SHEET


def sweep_in_si(
    sweep: dict[str, Any], places: pd.DataFrame, points: pd.DataFrame, units: dict[str, str]
) -> pd.DataFrame:
    """The device's own fields, and the results in the units of each point's device."""
    rows = places.drop(columns="noise_seen", errors="ignore").to_dict("records")
    devices = [device_at(sweep, row) for row in rows or [{}] * len(places)]
    sheets = pd.DataFrame(map(asdict, devices)).dropna(axis=1).drop(columns="levels")
    for name in points:
        scales, names = zip(*(each.si_unit(name, units[name]) for each in devices), strict=True)
        if names[0] != units[name]:
            points[name], units[name] = points[name] * np.array(scales), names[0]
    units |= {name: unit for name, (unit, *_) in SHEET.items()} | {"rate": "1/s", "well": "text"}
    others = places.drop(columns=[*sheets, "levels"], errors="ignore")
    return pd.concat([others, sheets, points], axis=1)
