"""The first law, as a residual."""

import pandas as pd

from shuttle_engine.analysis.truncation import relative


def first_law_residual(table: pd.DataFrame, *, printed: bool = False) -> float:
    """The worst |dE/dt - (hot - cold + control)| in the rows, over the largest flux in them."""
    suffix = "_printed" if printed else ""
    booked = table[f"heat_hot{suffix}"] - table.heat_cold + table[f"control{suffix}"]
    largest = table[["heat_hot", "heat_cold", "control"]].abs().max(axis=None)
    return float(relative((table.energy_rate - booked).abs().max(), largest))
