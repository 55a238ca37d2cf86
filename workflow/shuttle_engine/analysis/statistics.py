"""Means and their errors. Samples along a trajectory are correlated, so errors are across them."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array


class RunningMean:
    """The mean and standard error of arrays that arrive one at a time (Welford's update)."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Array = np.zeros(())
        self._squares: Array = np.zeros(())

    def add(self, values: Array) -> None:
        self.count += 1
        step = values - self.mean
        self.mean = self.mean + step / self.count
        self._squares = self._squares + step * (values - self.mean)

    @property
    def error(self) -> Array:
        """The standard error of the mean, or NaN for a single trajectory."""
        if self.count < 2:
            return np.full_like(self.mean, np.nan)
        return np.sqrt(self._squares / (self.count * (self.count - 1)))

    def columns(self, names: Sequence[str]) -> dict[str, Array]:
        """NAME and NAME_error for each entry along the last axis."""
        return {
            name + suffix: values[..., k]
            for k, name in enumerate(names)
            for suffix, values in (("", self.mean), ("_error", self.error))
        }


def ensemble_means(table: pd.DataFrame) -> pd.DataFrame:
    """From one row a gamma and trajectory to one row a gamma, with NAME and NAME_error."""
    groups = table.drop(columns="trajectory").groupby("gamma")
    means = groups.mean()
    both = means.join(groups.sem().add_suffix("_error"))
    order = [name + suffix for name in means for suffix in ("", "_error")]
    return both[order].assign(trajectories=groups.size()).reset_index()


def jackknife(rows: Array, statistic: Callable[[Array], Array]) -> tuple[float, float]:
    """A function of the mean of `rows`, one row a trajectory, and its standard error."""
    count = len(rows)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = float(statistic(rows.mean(axis=0)))
        if count < 2:
            return value, np.nan
        without_one = statistic(((rows.sum(axis=0) - rows) / (count - 1)).T)
        return value, float(np.sqrt((count - 1) * np.var(without_one)))


def ratio(top: float, bottom: float) -> float:
    """The quotient, or NaN where the denominator vanishes."""
    return top / bottom if bottom else np.nan
