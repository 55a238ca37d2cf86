"""Is the factor of five quantum? The same engine with ħ = 0, and observers who see more.

The ratio is `power_viscous` over `power_semiclassical`, κ⟨p²⟩ over κ⟨p⟩² given the record.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shuttle_engine.analysis.statistics import jackknife
from shuttle_engine.solvers.accuracy.tolerances import FALSE_ALARM, TOP_TOLERANCE

QUANTUM, CLASSICAL = "quantum", "classical"
MAIN, MORE_PARTICLES, SHORTER_STEP = "main", "twice the particles", "half the time step"
LABELS = ["solver", "run", "gamma", "noise_seen", "size"]
POWERS = ["power_viscous", "power_semiclassical"]


class Ratio(NamedTuple):
    value: float
    error: float


def ratio_of(rows: pd.DataFrame, below: str = "power_semiclassical") -> Ratio:
    """The power ratio and its standard error, from a table with one row for each trajectory."""
    return Ratio(*jackknife(rows[["power_viscous", below]].to_numpy(), lambda m: m[0] / m[1]))


def _summary(rows: pd.DataFrame) -> dict[str, float]:
    found = dict(zip(("ratio", "ratio_error"), ratio_of(rows), strict=True))
    for name in (*POWERS, "phonons", "omega"):
        if name in rows:
            found |= {name: rows[name].mean(), f"{name}_error": rows[name].sem()}
    if "crater" in rows:
        deep = (rows.crater > 0) & (rows.crater > rows.crater_null)
        found["craters"] = deep.sum() if rows.crater.notna().any() else math.nan
    if "power_check" in rows:
        found |= dict(
            zip(("ratio_check", "ratio_check_error"), ratio_of(rows, "power_check"), strict=True)
        )
    extra = {name: rows[name].max() for name in ("levels", "particles") if name in rows}
    return found | extra | {"top_population": rows.top_population.mean(), "trajectories": len(rows)}


def summarised(means: pd.DataFrame) -> pd.DataFrame:
    """One row a run. `ratio_shift` is from the same trajectories of the main classical run."""
    rows = []
    for labels, own in means.groupby(LABELS, sort=False):
        row = dict(zip(LABELS, labels, strict=True)) | _summary(own) | {"ratio_shift": math.nan}
        if row["run"] == MORE_PARTICLES:
            twins = means.query(
                "solver == @CLASSICAL and run == @MAIN and noise_seen == 0 and gamma > 0"
            )
            row["ratio_shift"] = row["ratio"] - ratio_of(twins.head(len(own))).value
        rows.append(row)
    return pd.DataFrame(rows)


def papers_observer(observers: pd.DataFrame, solver: str, noise_seen: float = 0) -> Any:
    """The row of the main run at the largest γ, or None."""
    rows = observers[(observers.solver == solver) & (observers.run == MAIN)]
    rows = rows[(rows.gamma == observers.gamma.max()) & (rows.noise_seen == noise_seen)]
    return rows.iloc[0] if len(rows) else None


def convergence_checks(observers: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """The check, its quantity and γ, the value, reference, error and tolerance, and the setting."""
    main = papers_observer(observers, CLASSICAL)
    for row in observers.itertuples():
        if row.solver == QUANTUM and row.noise_seen:
            top, name = row.top_population, f"noise_seen_{row.noise_seen:g}"
            yield "top_population", name, row.gamma, top, 0, top, TOP_TOLERANCE, "model.levels"
        if row.run == MAIN or not row.ratio_error > 0:
            continue
        if row.run == MORE_PARTICLES:
            judged = (
                main.ratio + row.ratio_shift,
                main.ratio,
                abs(row.ratio_shift) / main.ratio_error,
                1,
            )
            yield "particles", "ratio", row.gamma, *judged, "observers.particles"
        else:
            distance = abs(row.ratio - main.ratio) / np.hypot(row.ratio_error, main.ratio_error)
            judged = (
                row.ratio,
                main.ratio,
                distance,
                stdtrit(row.trajectories - 1, 1 - FALSE_ALARM / 2),
            )
            yield "classical_time_step", "ratio", row.gamma, *judged, "steps_per_cycle"
