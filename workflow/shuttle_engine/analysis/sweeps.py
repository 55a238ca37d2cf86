"""From the solved points of a sweep to its table."""

import numpy as np
import pandas as pd

from shuttle_engine.analysis.truncation import TOLERANCE, extrapolate, relative
from shuttle_engine.physics.model import CYCLE


def _share(part: pd.Series, whole: pd.Series) -> pd.Series:
    return part / whole.where(whole.abs() > 1e-12)


def summarise_points(rows: pd.DataFrame) -> pd.DataFrame:
    """One row a point, from one row a point and trajectory. Adds the ratios and `converged`."""
    groups = rows.groupby("point")
    points = groups.first()
    checks = [name for name in points if name.endswith("_check")]
    errors = []
    for name in {check.removesuffix("_check") for check in checks} - {"levels"}:
        value, other = points[name], points[f"{name}_check"]
        limit = extrapolate(points.levels, value, points.levels_check, other)
        errors.append(relative(value - limit, limit))
    points = points.drop(columns=[*checks, "levels"]).assign(
        control_share=_share(points.control, points.control + points.heat_hot),
        electrons_per_cycle=CYCLE * points.current,
    )
    if "power_semiclassical" in points:
        power, error = groups.power_semiclassical.mean(), groups.power_semiclassical.sem()
        ratio = _share(points.power_quantum, power)
        points = points.assign(
            power_semiclassical=power,
            power_semiclassical_error=error,
            power_ratio=ratio,
            power_ratio_error=abs(ratio * _share(error, power)),
        )
    worst = np.max(errors, axis=0)
    return points.assign(truncation_error=worst, converged=worst <= TOLERANCE)
