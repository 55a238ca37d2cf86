"""What the page is made from: the readings of the parameters, the atlas, and their verdicts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from shuttle_engine.paper.claims.verdicts import FAILS, HOLDS, UNDECIDED
from shuttle_engine.paper.scope import DEPENDS, KINDS, NOWHERE, OPEN, kind, most_met, signatures
from shuttle_engine.physics.model import Model
from shuttle_engine.report.page import Reading


def is_papers_engine(reading: Reading) -> bool:
    return Model(**reading.parameters["model"]).is_papers_engine


class Atlas(NamedTuple):
    points: pd.DataFrame
    scope: pd.DataFrame
    pairs: pd.DataFrame


def findings(readings: Sequence[Reading], atlas: Atlas | None) -> dict[str, list[dict[str, Any]]]:
    """The claims grouped by kind, from the readings of the paper's device if there are any."""
    judges = [each for each in readings if is_papers_engine(each)] or readings
    rows = {each.name: each.tables["claims"].set_index("claim", drop=False) for each in readings}
    scope = atlas.scope.set_index("claim") if atlas else None
    found: dict[str, list[dict[str, Any]]] = {name: [] for name in KINDS}
    for name in readings[0].tables["claims"].claim:
        verdicts = [rows[each.name].verdict[name] for each in judges]
        counts = None if scope is None else scope.loc[name].to_dict()
        verdicts += [verdict for verdict in (HOLDS, FAILS) if counts and counts[verdict]]
        own = {reading: table.loc[name].to_dict() for reading, table in rows.items()}
        # Without the atlas, one reading's failure is no general one if another leaves it open.
        open_still = not atlas and kind(verdicts) == NOWHERE and UNDECIDED in verdicts
        found[OPEN if open_still else kind(verdicts)].append(
            {"name": name, "readings": own, "atlas": counts}
        )
    return found


def all_at_once(found: dict[str, list[dict[str, Any]]], atlas: Atlas) -> dict[str, Any]:
    """Whether a point meets every claim that can be met, and which pairs stand in the way."""
    open_to_choice = [each["name"] for each in found[DEPENDS]]
    most, unrefuted = most_met(atlas.points, open_to_choice)
    # Two claims may pull against each other if each holds somewhere, and nowhere do both.
    held = {
        each["name"]: {name for name, row in each["readings"].items() if row["verdict"] == HOLDS}
        for each in found[DEPENDS]
    }
    rivals = [
        pair
        for pair in atlas.pairs.to_dict("records")
        if {pair["first"], pair["second"]} <= held.keys()
        and pair["by_chance"] > pair["both"] == 0
        and not held[pair["first"]] & held[pair["second"]]
    ]
    return {
        "never": [each["name"] for each in found[NOWHERE]],
        "open": len(open_to_choice),
        "most": most,
        "unrefuted": unrefuted,
        "rivals": rivals,
        "signatures": signatures(atlas.points),
    }
