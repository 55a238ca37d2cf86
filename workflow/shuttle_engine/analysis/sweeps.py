"""From the solved points of a sweep to its table."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shuttle_engine.physics.truncation import (
    SMALLEST_SCALE,
    TIME_STEP_TOLERANCE,
    TOLERANCE,
    extrapolate,
    relative,
)

FALSE_ALARM = 1e-4  # for each point's comparison of its trajectories with its steady state


def _share(part: pd.Series, whole: pd.Series) -> pd.Series:
    return part / whole.where(whole != 0)


def _settled(rows: pd.DataFrame, rate: pd.Series, start: pd.Series, end: pd.Series) -> pd.Series:
    """Whether the start in the ground state leaves under 1% in the means, in theory and in fact."""
    with np.errstate(divide="ignore", invalid="ignore"):
        left = (np.exp(-rate * start) - np.exp(-rate * end)) / (rate * (end - start))
    groups = rows.groupby("point")
    exact, sampled = groups.phonons.first(), groups.sampled_phonons
    noise = stdtrit(sampled.size() - 1, 1 - FALSE_ALARM / 2) * sampled.sem()
    astray = abs(sampled.mean() - exact) > noise + TOLERANCE * exact.clip(lower=SMALLEST_SCALE)
    return (left <= TOLERANCE) & ~astray


def from_first_release(rows: pd.DataFrame, exponent: float) -> pd.DataFrame:
    """Its points hold the values at a second cutoff, and no check of their trajectories."""
    checks = [name for name in rows if name.endswith("_check")]
    errors = []
    for name in (check.removesuffix("_check") for check in checks if check != "levels_check"):
        other = rows.levels_check, rows[f"{name}_check"]
        limit = extrapolate(rows.levels, rows[name], *other, exponent)
        errors.append(relative(rows[name] - limit, limit))
    unknown = (
        dict.fromkeys(("time_step_error", "sampled_phonons"), np.nan)
        if "power_semiclassical" in rows
        else {}
    )
    return rows.drop(columns=checks).assign(truncation_error=np.max(errors, axis=0), **unknown)


def summarise_points(
    rows: pd.DataFrame, cycle: pd.Series, window: tuple[int, int] | None
) -> pd.DataFrame:
    """One row a point, from one row a point and trajectory. Adds the ratios and the two marks.

    `cycle` is the length of each point's cycle, and `window` the cycles that its means cover.
    """
    groups = rows.groupby("point")
    points = groups.first()
    points = points.assign(
        control_share=_share(points.control, points.control + points.heat_hot),
        electrons_per_cycle=cycle * points.current,
        converged=points.truncation_error <= TOLERANCE,
        settled=True,  # a steady state is, by definition
    )
    if window:
        power, error = groups.power_semiclassical.mean(), groups.power_semiclassical.sem()
        ratio = _share(points.power_quantum, power.where(power.abs() > 1e-20))
        points = points.drop(columns="sampled_phonons").assign(
            power_semiclassical=power,
            power_semiclassical_error=error,
            power_ratio=ratio,
            power_ratio_error=abs(ratio * _share(error, power)),
            converged=points.converged & ~(points.time_step_error > TIME_STEP_TOLERANCE),
            settled=_settled(rows, points.slowest_rate, window[0] * cycle, window[1] * cycle),
        )
    return points.drop(columns="slowest_rate")
