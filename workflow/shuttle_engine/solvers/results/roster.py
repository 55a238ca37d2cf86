"""Which records a frame of clicks stands for. One with no click has no row, but is evidence.

pandas hands `attrs` on to every selection from a frame. So the roster also counts the records that
have rows, and is void once that count has changed.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

ROSTER = "roster"  # the key in `attrs`


def _heard(frame: "DataFrame") -> set[int]:
    return {*frame["trajectory"].unique().tolist()}


def enrol(frame: "DataFrame", labels: Iterable[int]) -> "DataFrame":
    """Note in the frame that it holds every click of these records."""
    heard = _heard(frame)
    silent = " ".join(map(str, sorted({*map(int, labels)} - heard)))  # text is cheap to copy
    frame.attrs.pop(ROSTER, None)
    if silent:  # pandas drops all attrs when it joins frames whose attrs differ
        frame.attrs[ROSTER] = {"heard": len(heard), "silent": silent}
    return frame


def silent_records(frame: "DataFrame") -> list[int] | None:
    """The numbers of the records with no click, or None if the frame lists none."""
    if not (roster := frame.attrs.get(ROSTER)) or "trajectory" not in frame:
        return None
    heard, silent = _heard(frame), [*map(int, roster["silent"].split())]
    return silent if len(heard) == roster["heard"] and heard.isdisjoint(silent) else None
