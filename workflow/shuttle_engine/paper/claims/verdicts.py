"""What a claim is, and how a measurement with an error becomes a verdict."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from shuttle_engine.report import digits

HOLDS, FAILS, UNDECIDED = "holds", "fails", "undecided"
SIGMAS = 3
FEWEST_TRAJECTORIES = 8  # below this, a standard error is itself too uncertain
FEWEST_CYCLES = 20
SOLVER_ERROR = digits.SOLVER_ERROR


@dataclass(frozen=True)
class Finding:
    verdict: str
    measured: float
    error: float
    detail: str
    applies: bool = True


@dataclass(frozen=True)
class Claim:
    """One claim of the paper. The arguments of `test` name the tables it needs, and `model`."""

    statement: str
    criterion: str
    reason: str
    test: Callable[..., Finding]
    calibrated: bool = False


def claim(
    statement: str, criterion: str, reason: str, *, calibrated: bool = False
) -> Callable[[Callable[..., Finding]], Claim]:
    return lambda test: Claim(statement, criterion, reason, test, calibrated)


def no_data(why: str) -> Finding:
    return Finding(UNDECIDED, np.nan, np.nan, why)


def does_not_apply(why: str) -> Finding:
    """The paper says nothing of this model, so the claim can neither hold nor fail."""
    return Finding(UNDECIDED, np.nan, np.nan, f"It does not apply: {why}.", applies=False)


NO_NOISE = no_data("It needs a gamma above 0.")


def within(
    value: float, error: float, low: float, high: float, trajectories: int | None = None
) -> str:
    """Holds if the whole 3σ interval is inside [low, high], and fails if it is wholly outside."""
    factor = float(SIGMAS)
    if trajectories is not None:
        if trajectories < FEWEST_TRAJECTORIES:
            return UNDECIDED
        factor = stdtrit(trajectories - 1, ndtr(SIGMAS))
    lowest, highest = value - factor * error, value + factor * error
    if low <= lowest and highest <= high:
        return HOLDS
    return FAILS if highest < low or lowest > high else UNDECIDED


def all_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return next(verdict for verdict in (FAILS, UNDECIDED, HOLDS) if verdict in found)


def counts(claims: pd.DataFrame) -> list[str]:
    """How many claims have each verdict, in words."""
    found = claims.verdict[claims.applies].value_counts()
    words = {HOLDS: "hold", FAILS: "fail", UNDECIDED: "undecided"}
    parts = [f"{found.get(verdict, 0)} {word}" for verdict, word in words.items()]
    return parts if claims.applies.all() else [*parts, f"{(~claims.applies).sum()} not applicable"]


def driven(table: pd.DataFrame) -> pd.DataFrame:
    """The rows with Johnson noise: without it there is no engine."""
    return table[table.gamma > 0]


def lacks(table: pd.DataFrame, column: str) -> Finding | None:
    if column in table:
        return None
    return no_data(f"It needs the column {column}, which these stored tables lack. Rebuild them.")


def ensemble_size(table: pd.DataFrame) -> int:
    return int(table.groupby("gamma").size().min())


def growth(table: pd.DataFrame, name: str, least: float) -> Finding:
    """Whether a mean rises by the factor `least` over the gammas, and falls nowhere on the way."""
    groups, count = table.groupby("gamma")[name], ensemble_size(table)
    means, errors = groups.mean().to_numpy(), groups.sem().to_numpy()
    if len(means) < 2:
        return no_data("It needs two gammas or more.")
    excess = means[-1] - least * means[0], np.hypot(errors[-1], least * errors[0])
    steps = zip(np.diff(means), np.hypot(errors[1:], errors[:-1]), strict=True)
    falls = any(within(*step, 0, np.inf, count) == FAILS for step in steps)
    verdict = FAILS if falls else within(*excess, SOLVER_ERROR, np.inf, count)
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = means[-1] / means[0]
        error = factor * np.hypot(errors[-1] / means[-1], errors[0] / means[0])
    return Finding(verdict, factor, error, by_gamma(groups.mean()))


def by_gamma(values: pd.Series) -> str:
    """A series indexed by gamma, in words."""
    listed = ", ".join(f"{value:.3g}" for value in values)
    return f"{listed} at γ = {', '.join(f'{gamma:g}' for gamma in values.index)}."
