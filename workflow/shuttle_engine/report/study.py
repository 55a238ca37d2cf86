"""The page of a user's own study."""

import math
from pathlib import Path

import pandas as pd

from shuttle_engine.report.page import Contents, render_with
from shuttle_engine.units import in_words

OPERATING_POINT = {
    "current": "Current",
    "phonons": "Phonons",
    "heat_hot": "Heat from the resistor",
    "power_field": "Power from the field",
    "power_bias": "Power from the bias",
    "heat_source": "Heat from the source",
    "heat_drain": "Heat into the drain",
    "control": "Power from the tunnelling's kicks",
    "heat_cold": "Heat into the cold bath",
    "power_load": "Power stored by the load",
    "efficiency": "Efficiency",
    "efficiency_total": "Total efficiency, counting the leads' heat and the bias",
    "carnot": "Carnot's bound",
    "fano": "Fano factor",
}


def operating_point(device: pd.DataFrame) -> dict[str, str]:
    row, units = device.iloc[0], device.attrs["units"]
    if not row.get("heat_hot", 0):  # Carnot bounds the use of the resistor's heat
        row = row.drop("carnot", errors="ignore")
    return {
        label: in_words(row[name], units[name], row.get(f"{name}_error", math.nan))
        for name, label in OPERATING_POINT.items()
        if math.isfinite(row.get(name, math.nan))
    }


def render(contents: Contents) -> str:
    template = Path(__file__).with_name("study.html").read_text(encoding="utf-8")
    devices = {
        each.name: operating_point(each.tables["device"])
        for each in contents.readings
        if "device" in each.tables
    }
    return render_with(template, contents, {}, devices=devices)
