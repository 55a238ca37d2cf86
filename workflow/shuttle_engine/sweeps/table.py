"""From the solved points of a sweep to its table."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shuttle_engine.analysis.statistics import jackknife
from shuttle_engine.errors import CutoffWarning, ModelWarning, ShuttleWarning, accuracy_text, warn
from shuttle_engine.physics.wells import PAPER_WELL, WELLS
from shuttle_engine.quantities import units_of
from shuttle_engine.solvers.accuracy.tolerances import (
    FALSE_ALARM,
    SMALLEST_SCALE,
    TIME_STEP_TOLERANCE,
    TOLERANCE,
    extrapolate,
    relative,
)
from shuttle_engine.solvers.table import SOLVERS, quantities_with_errors
from shuttle_engine.sweeps.places import sweep_points
from shuttle_engine.sweeps.si import sweep_in_si

MOST_NOTES = 3
_WARNINGS = {kind.__name__: kind for kind in (CutoffWarning, ModelWarning)}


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


def _from_first_release(rows: pd.DataFrame, exponent: float) -> pd.DataFrame:
    """Convert points that version 0.1.0 cached. They hold the values at a second cutoff."""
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


def _summarised(
    rows: pd.DataFrame, cycle: pd.Series, window: tuple[int, int] | None
) -> pd.DataFrame:
    """One row a point, from one row a point and trajectory. Adds the ratios and the two marks.

    `cycle` is the length of each point's cycle, and `window` the cycles that its means cover.
    """
    groups = rows.groupby("point")
    points = groups.first()
    if "valid" not in points:  # an earlier release's points have only their notes
        points = points.assign(
            converged=(points.note == "") & ~(points.truncation_error > TOLERANCE), valid=True
        )
    points = points.assign(
        control_share=_share(points.control, points.control + points.heat_hot),
        electrons_per_cycle=cycle * points.current,
        settled=True,  # a steady state is, by definition
    )
    if "current_error" in points:
        points["electrons_per_cycle_error"] = cycle * points.current_error
    if "sampled_power" in points:
        pairs = (each[["sampled_power", "power_semiclassical"]].to_numpy() for _, each in groups)
        ratios = np.array([jackknife(each, lambda means: means[0] / means[1]) for each in pairs])
        points["power_ratio_viscous"], points["power_ratio_viscous_error"] = ratios.T
        del points["sampled_power"]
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
    return points.drop(columns=["slowest_rate", "warning"], errors="ignore")


def _mark(points: pd.DataFrame, where: pd.Series, note: str) -> None:
    points.loc[where & (points.note == ""), "note"] = note
    points.loc[where, "converged"] = False


def _lost_in_noise(points: pd.DataFrame, name: str) -> tuple[pd.Series, str]:
    """The points at which sampling has not resolved a quantity, and their note."""
    error = points.get(f"{name}_error", np.nan) if name in quantities_with_errors() else np.nan
    return (
        points[name].abs() < 2 * error,
        f"{name} is within two standard errors of zero, so sampling has not resolved it. Lower "
        "tolerance, or use solver: phase_space.",
    )


def _booked_otherwise(points: pd.DataFrame, name: str, field: pd.Series) -> tuple[pd.Series, str]:
    """The points that count the field's work as `control`, if others do not, and their note."""
    by_rates = pd.Series(points.get("solver"), points.index).isin(
        [solver for solver, row in SOLVERS.items() if row.field_work_in_control]
    )
    jumps = name in ("control", "control_share", "power_field") and not by_rates.all()
    return (
        by_rates & (field != 0) & jumps,
        f"{name} means something else at these points: their solver counts the field's work "
        "as part of control. Compare control + power_field, or choose one solver.",
    )


def sweep_table(sweep: dict[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """One row a point, with its parameters. `rows` are those of `solve_point`, by their `point`."""
    places, owns = zip(*sweep_points(sweep), strict=True)
    models = (
        pd.DataFrame(
            (own["model"]["leads"] or {}) | place | own["model"]
            for place, own in zip(places, owns, strict=True)
        )
        .drop(columns=["leads", "bath_temperature"])
        .dropna(axis=1, how="all")
    )
    units = rows.attrs.get("units", {})
    if "levels_check" in rows:
        rows = _from_first_release(rows, WELLS[PAPER_WELL].cutoff_exponent)
        rows["slowest_rate"] = models.kappa.to_numpy()[rows.point]
    window = (sweep["settle_cycles"], sweep["cycles"]) if "trajectories" in sweep else None
    points = _summarised(rows, models.well.map(lambda name: WELLS[name].cycle), window)
    for name in sweep.get("listed", ()):
        _mark(points, *_lost_in_noise(points, name))
        _mark(points, *_booked_otherwise(points, name, models.field))
    units = units_of([*models, *points]) | units
    if "device" in sweep:
        table = sweep_in_si(sweep, pd.DataFrame(places), points, units)
    else:
        table = models.assign(levels=points.pop("levels")).join(points)
    table.attrs = {"parameters": sweep, "units": {name: units[name] for name in table}}
    return table


def _by_kind(notes: pd.Series, total: int) -> dict[str, str]:
    """For each kind of note, a line on how many points have it, with the example that it quotes."""
    wording = notes.map({n: re.sub(r"[\d.]+(e[+-]?\d+)?", "", str(n))[:30] for n in set(notes)})
    kinds = [same for _, same in notes.groupby(wording, sort=False)][:MOST_NOTES]
    return {f"{len(same)} of {total} points, such as: {same.iat[0]}": same.iat[0] for same in kinds}


def sweep_doubts(table: pd.DataFrame) -> list[str]:
    """Why the equation does not hold, at the points where it was nonetheless solved well."""
    notes = _by_kind(table.note[table.converged & (table.note != "")], len(table))
    return [f"The equation is in doubt at {each}" for each in notes]


def sweep_faults(table: pd.DataFrame) -> dict[str, str]:
    """What to change for the points that have not converged or settled, each with its note."""
    found = _by_kind(table.note[~table.converged & (table.note != "")], total := len(table))
    if count := (~table.converged & (table.note == "")).sum():
        setting = "steps_per_cycle" if "time_step_error" in table else "levels"
        found[f"{count} of {total} points need more {setting}. Raise it."] = ""
    if count := (~table.settled & (table.converged | (table.note == ""))).sum():
        found[f"{count} of {total} points have not settled. Raise settle_cycles and cycles."] = ""
    return found


def warn_of_marks(table: pd.DataFrame, rows: pd.DataFrame | None = None) -> None:
    """Sum up a table's marks in a few warnings, each of the class that its point gave."""
    classes = {} if rows is None else dict(zip(rows.note, rows.warning, strict=True))
    for fault, note in sweep_faults(table).items():
        warn(f"Not converged: {fault}", _WARNINGS.get(classes.get(note, ""), ShuttleWarning))
    for doubt in sweep_doubts(table):
        warn(doubt, ModelWarning)


def sweep_verdict(table: pd.DataFrame) -> str:
    """Whether to trust the sweep, and where its γ came from if that is not plain."""
    verdict = accuracy_text([*sweep_faults(table)], f"all {len(table)} points.")
    gamma_note = table.attrs["parameters"].get("gamma_note", "")
    return "\n".join([verdict, *sweep_doubts(table), gamma_note]).strip()
