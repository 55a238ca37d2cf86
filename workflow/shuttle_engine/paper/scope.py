"""How far each verdict reaches: over the atlas, and over the readings of the parameters."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import pandas as pd

from shuttle_engine.paper.claims.verdicts import FAILS, HOLDS, UNDECIDED

EVERYWHERE = "holds wherever we looked"
DEPENDS = "depends on the parameters"
NOWHERE = "fails wherever we looked"
OPEN = "undecided"
KINDS = (EVERYWHERE, DEPENDS, NOWHERE, OPEN)

# A range tells the verdicts apart if it holds at most this share of the points with the other one.
TELLING = 0.5
FEWEST = 3  # points of the rarer verdict, for their ranges to mean something
OUTCOMES = ("levels", "control_share", "electrons_per_cycle")  # may tell more than a parameter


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
    """The ranges that hold the middle four fifths of the rarer verdict, and few of the other."""
    decided = verdicts[verdicts != UNDECIDED]
    if kind(decided) != DEPENDS:
        return ""
    rarer, ranges = decided.value_counts().sort_index().idxmin(), []
    if (decided == rarer).sum() < FEWEST:
        return f"It {rarer} at too few points to say where."
    columns = atlas.filter(dict.fromkeys([*axes, *OUTCOMES])).select_dtypes("number")
    for name, values in columns.loc[decided.index].items():
        own = values[decided == rarer]
        low, high = own.quantile(0.1, "lower"), own.quantile(0.9, "higher")
        if (share := values[decided != rarer].between(low, high).mean()) <= TELLING:
            ranges.append((share, f"{name} {low:.3g}" + f" to {high:.3g}" * int(high > low)))
    listed = ", ".join(text for _, text in sorted(ranges)[:3])
    return f"It {rarer} mostly at {listed}." if listed else "No one parameter decides it."


def claim_scope(atlas: pd.DataFrame, axes: Sequence[str], order: Iterable[str]) -> pd.DataFrame:
    """One row a claim: its counts, their kind, and where it holds."""
    verdicts, rows = counted(atlas), []
    for name in order:
        own = verdicts.get(name, pd.Series(UNDECIDED, verdicts.index))  # an old atlas lacks some
        counts = {each: int((own == each).sum()) for each in (HOLDS, FAILS, UNDECIDED)}
        rest = {"left_out": len(atlas) - len(own), "kind": kind(own)}
        rows.append({"claim": name, **counts, **rest, "where": _where(atlas, own, axes)})
    return pd.DataFrame(rows)


def claim_pairs(atlas: pd.DataFrame, order: Iterable[str]) -> pd.DataFrame:
    """For each pair of claims, at how many points both hold, and how many chance would give."""
    holds = counted(atlas).reindex(columns=(order := [*order])) == HOLDS
    return pd.DataFrame(
        {
            "first": first,
            "second": second,
            "both": int((holds[first] & holds[second]).sum()),
            "by_chance": holds[first].sum() * holds[second].sum() / max(len(holds), 1),
        }
        for first, second in combinations(order, 2)
    )


def one_electron(atlas: pd.DataFrame) -> pd.Series:
    """The count of the claim `shuttling`, without its timing."""
    return atlas.electrons_per_cycle.between(0.5, 1.5)


def signatures(atlas: pd.DataFrame) -> dict[str, int]:
    """At how many points the paper's three signatures hold: two at a time, and all of them."""
    holds = counted(atlas) == HOLDS
    ratio, crater, one = holds.power_ratio, holds.crater, one_electron(atlas)[holds.index]
    both = {"ratio_crater": ratio & crater, "ratio_one": ratio & one, "crater_one": crater & one}
    return {name: int(each.sum()) for name, each in (both | {"all": ratio & crater & one}).items()}


def most_met(atlas: pd.DataFrame, claims: Sequence[str]) -> tuple[int, int]:
    """The most of these claims that any point meets, and the points at which none of them fails."""
    verdicts = counted(atlas)[list(claims)]
    most = max((verdicts == HOLDS).sum(axis=1), default=0)
    return int(most), int((verdicts != FAILS).all(axis=1).sum())
