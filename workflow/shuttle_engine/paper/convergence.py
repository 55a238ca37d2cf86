"""Every numerical error of a run as a row of one table, with its tolerance and its remedy."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shuttle_engine.analysis.statistics import ensemble_means
from shuttle_engine.errors import accuracy_text
from shuttle_engine.paper.observers import convergence_checks
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.solvers.accuracy.tolerances import (
    FALSE_ALARM,
    TIME_STEP_TOLERANCE,
    TOLERANCE,
    TOP_TOLERANCE,
    cutoff_error,
    first_law_residual,
    limit,
    relative,
    unchecked,
)
from shuttle_engine.solvers.lindblad.evidence import levels_to_reach

ROUNDING_TOLERANCE = 1e-4  # a fiftieth of that of the time step
QUTIP_TOLERANCE = 1e-5  # ten times what the master equation is solved to


@dataclass(frozen=True)
class Row:
    """`error` is judged against `tolerance`. A row without a tolerance is only for the record."""

    check: str
    quantity: str
    gamma: float
    levels: int
    value: float
    reference: float
    error: float
    tolerance: float = np.nan
    setting: str = ""

    @property
    def converged(self) -> bool:
        return bool(np.isnan(self.tolerance) or self.error <= self.tolerance)


def _size(check: str, quantity: str, gamma: float, levels: int, value: float, *judged: Any) -> Row:
    """A row for something that ought to be zero."""
    return Row(check, quantity, gamma, levels, value, 0.0, abs(value), *judged)


def cutoff_rows(model: Model, cutoffs: pd.DataFrame) -> Iterator[Row]:
    """Each steady quantity against the limit that its two largest cutoffs point to."""
    for gamma, table in cutoffs.groupby("gamma"):
        own, rows = (
            model.replace(gamma=gamma),
            table.drop(columns="gamma").set_index("levels").to_dict("index"),
        )
        needed = levels_to_reach(own)
        yield Row(
            "distant_state",
            "levels",
            gamma,
            model.levels,
            needed,
            model.levels,
            needed / model.levels,
            1,
            "model.levels",
        )
        for name in rows[model.levels]:
            solved = [each for each in rows.items() if not np.isnan(each[1][name])]
            target = np.nan
            if name not in unchecked(own) and len(solved) > 1:
                target = float(limit(own, name, solved[-2:]))
            for levels, values in solved:
                error = (
                    np.nan if name in unchecked(own) else cutoff_error(own, name, values, target)
                )
                tolerance = (
                    TOLERANCE if levels == model.levels and name not in unchecked(own) else np.nan
                )
                yield Row(
                    "levels",
                    name,
                    gamma,
                    levels,
                    values[name],
                    target,
                    error,
                    tolerance,
                    "model.levels",
                )


def step_rows(step_error: pd.DataFrame, levels: int) -> Iterator[Row]:
    checks = {
        "time_step": (TIME_STEP_TOLERANCE, "steps_per_cycle"),
        "rounding": (ROUNDING_TOLERANCE, "precision"),
    }
    for check, judged in checks.items():
        for row in step_error.itertuples():
            shift = getattr(row, check)
            values = (row.exact + shift, row.exact, relative(shift, row.exact))
            yield Row(check, row.quantity, row.gamma, levels, *values, *judged)


def master_equation_rows(
    model: Model, steady_state: pd.DataFrame, evolution: pd.DataFrame
) -> Iterator[Row]:
    """The checks of the master equation. `model` has the transient's gamma."""
    levels, transient_gamma = model.levels, model.gamma
    cases = [("steady_state", gamma, table) for gamma, table in steady_state.groupby("gamma")]
    for name, gamma, table in [*cases, ("evolution", transient_gamma, evolution)]:
        residual, top = (
            first_law_residual(model.replace(gamma=gamma), table),
            table.top_population.max(),
        )
        yield _size("energy_balance", name, gamma, levels, residual, TOLERANCE, "model.levels")
        yield _size("top_population", name, gamma, levels, top, TOP_TOLERANCE, "model.levels")


def ensemble_rows(
    trajectory_means: pd.DataFrame, steady_state: pd.DataFrame, levels: int
) -> Iterator[Row]:
    steady = steady_state.set_index("gamma")
    for gamma, means in ensemble_means(trajectory_means).set_index("gamma").iterrows():
        exact, labels = steady.loc[gamma], (gamma, levels)
        supplied = gamma * exact.charge / 2 + exact.control + abs(exact.get("power_field", 0))
        residual = relative(means.ledger_residual, supplied + abs(exact.get("power_load", 0)))
        yield _size("energy_balance", "trajectories", *labels, residual, TOLERANCE, "model.levels")
        top = means.top_population
        yield _size("top_population", "trajectories", *labels, top, TOP_TOLERANCE, "model.levels")
        # Rare excursions set the peak, and hardly move any mean, so it is not judged.
        peak = trajectory_means.top_population_peak[trajectory_means.gamma == gamma].max()
        yield _size("top_population", "trajectory_peak", *labels, peak)
        bound = stdtrit(means.trajectories - 1, 1 - FALSE_ALARM / 2)
        for name in ("x", "charge", "phonons", "current", "power_viscous"):
            gap, spread = means[name] - exact[name], means[f"{name}_error"]
            distance = abs(gap) / spread if spread > 0 else np.nan
            # A huge ensemble resolves the time-step error, which has a check of its own.
            allowed = (
                max(bound, TIME_STEP_TOLERANCE / relative(spread, exact[name]))
                if spread > 0
                else np.nan
            )
            values = (means[name], exact[name], distance, allowed)
            yield Row("trajectory_mean", name, *labels, *values, "stationary.settle_cycles")


def _remedy(setting: str, parameters: dict[str, Any]) -> str:
    if setting in ("", "report"):
        return "Report this as a bug: the two solvers should agree." if setting else ""
    if setting == "precision":
        return "Set precision to double."
    section, _, key = setting.partition(".")
    now = parameters[section][key] if key else parameters[section]
    if key == "levels" and now == MAX_LEVELS:
        return f"{setting} is at its limit of {now}: lower gamma, eta or n_bar, or raise kappa."
    return f"Raise {setting} above {now}."


def convergence_table(
    parameters: dict[str, Any],
    *,
    cutoffs: pd.DataFrame,
    step_error: pd.DataFrame,
    steady_state: pd.DataFrame,
    evolution: pd.DataFrame,
    fixed_charge: pd.DataFrame,
    cross_check: pd.DataFrame,
    trajectory_means: pd.DataFrame,
    transient_means: pd.DataFrame,
    transient_cutoff: pd.DataFrame | None = None,
    observers: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """All the checks, for a run with these config `parameters`. Old results lack the last two."""
    levels, gamma = parameters["model"]["levels"], parameters["transient"]["gamma"]
    model = Model(**parameters["model"], gamma=gamma)
    rows = [
        *cutoff_rows(model, cutoffs),
        *step_rows(step_error, levels),
        *master_equation_rows(model, steady_state, evolution),
        *ensemble_rows(trajectory_means, steady_state, levels),
    ]
    top = transient_means.top_population.max()
    rows.append(
        _size("top_population", "transient", gamma, levels, top, TOP_TOLERANCE, "model.levels")
    )
    for point in fixed_charge[fixed_charge.charge == 1].itertuples():
        sizes = (parameters["fixed_charge"]["levels"], point.top_population, TOP_TOLERANCE)
        rows.append(
            _size("top_population", "fixed_charge", point.gamma, *sizes, "fixed_charge.levels")
        )
    for each in () if transient_cutoff is None else transient_cutoff.itertuples():
        rows.append(
            _size(
                "transient_levels",
                each.quantity,
                gamma,
                levels,
                each.error,
                TOLERANCE,
                "model.levels",
            )
        )
    for check, quantity, at, *judged in () if observers is None else convergence_checks(observers):
        rows.append(Row(check, quantity, at, levels, *judged))
    for pair in cross_check.itertuples():
        values = (pair.ours, pair.qutip, abs(pair.difference) / max(1, abs(pair.qutip)))
        labels = (f"qutip_{pair.solver}", pair.quantity, pair.gamma, pair.levels)
        rows.append(Row(*labels, *values, QUTIP_TOLERANCE, "report"))
    table = pd.DataFrame(
        asdict(row)
        | {
            "converged": row.converged,
            "remedy": "" if row.converged else _remedy(row.setting, parameters),
        }
        for row in rows
    )
    table.attrs["parameters"] = parameters
    return table


def worst_rows(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """In each group, the judged row that is furthest toward, or past, its tolerance."""
    judged = table[table.tolerance.notna()]
    strain = (judged.error / judged.tolerance).fillna(np.inf)
    return judged.loc[strain.groupby(judged[by], sort=False).idxmax()]


def verdict_text(table: pd.DataFrame) -> str:
    """One line if all is well. Otherwise each setting to change, with its worst symptom."""
    faults = [
        f"{row.remedy} At gamma = {row.gamma:g}, the check {row.check} of {row.quantity} gives "
        f"{row.error:.2g}, and allows {row.tolerance:.2g}."
        for row in worst_rows(table[~table.converged], "setting").itertuples()
    ]
    count = table.tolerance.notna().sum()
    verdict = accuracy_text(faults, f"all {count} checks are within tolerance.")
    names = unchecked(Model(**table.attrs.get("parameters", {}).get("model", {})))
    return f"{verdict}\nUnchecked, as they have no limit or near it too slowly: {', '.join(names)}."
