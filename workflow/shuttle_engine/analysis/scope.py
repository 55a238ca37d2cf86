"""How far each verdict reaches: over the atlas, and over the readings of the parameters."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import pandas as pd

from shuttle_engine.analysis.claims.verdicts import FAILS, HOLDS, UNDECIDED

EVERYWHERE = "holds wherever we looked"
DEPENDS = "depends on the parameters"
NOWHERE = "fails wherever we looked"
OPEN = "undecided wherever we looked"
KINDS = (EVERYWHERE, DEPENDS, NOWHERE, OPEN)

# An axis matters if a holding point lies above a failing one this often, or this rarely.
TELLING = 0.7


def kind(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    if HOLDS in found:
        return DEPENDS if FAILS in found else EVERYWHERE
    return NOWHERE if FAILS in found else OPEN


def counted(atlas: pd.DataFrame) -> pd.DataFrame:
    """The verdicts at the points that have converged and settled, a column a claim."""
    verdicts = atlas[atlas.converged & atlas.settled].filter(regex="^verdict_")
    return verdicts.rename(columns=lambda name: name.removeprefix("verdict_"))


def _where(atlas: pd.DataFrame, verdicts: pd.Series, axes: Sequence[str]) -> str:
    """On each axis that matters, the range of the middle four fifths of the rarer verdict."""
    decided = verdicts[verdicts != UNDECIDED]
    if kind(decided) != DEPENDS:
        return ""
    rarer = decided.value_counts().sort_index().idxmin()
    own, count, ranges = decided == rarer, (decided == rarer).sum(), []
    for axis in atlas[list(axes)].select_dtypes("number"):
        values = atlas[axis][decided.index]
        above = (values.rank()[own].mean() - (count + 1) / 2) / (len(decided) - count)
        if max(above, 1 - above) >= TELLING:
            low, high = (f"{each:.2g}" for each in values[own].quantile([0.1, 0.9]))
            ranges.append(f"{axis} {low}" + (f" to {high}" if high != low else ""))
    return (
        f"It {rarer} mostly at {', '.join(ranges)}." if ranges else "No one parameter decides it."
    )


def claim_scope(atlas: pd.DataFrame, axes: Sequence[str], order: Iterable[str]) -> pd.DataFrame:
    """One row a claim: its counts, their kind, and where it holds."""
    verdicts, rows = counted(atlas), []
    for name in order:
        own = verdicts[name]
        counts = {each: int((own == each).sum()) for each in (HOLDS, FAILS, UNDECIDED)}
        rest = {"left_out": len(atlas) - len(own), "kind": kind(own)}
        rows.append({"claim": name, **counts, **rest, "where": _where(atlas, own, axes)})
    return pd.DataFrame(rows)


def claim_pairs(atlas: pd.DataFrame, order: Iterable[str]) -> pd.DataFrame:
    """For each two claims, the points at which both hold, and as many as chance would give."""
    holds = counted(atlas) == HOLDS
    return pd.DataFrame(
        {
            "first": first,
            "second": second,
            "both": int((holds[first] & holds[second]).sum()),
            "by_chance": holds[first].sum() * holds[second].sum() / max(len(holds), 1),
        }
        for first, second in combinations(order, 2)
    )


def most_met(atlas: pd.DataFrame, claims: Sequence[str]) -> tuple[int, int]:
    """The most of these claims that any point meets, and the points at which none of them fails."""
    verdicts = counted(atlas)[list(claims)]
    most = max((verdicts == HOLDS).sum(axis=1), default=0)
    return int(most), int((verdicts != FAILS).all(axis=1).sum())
