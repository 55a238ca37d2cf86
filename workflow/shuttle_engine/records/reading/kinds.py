"""How a file of clicks, and one of a trace, are known by their columns."""

import re
from functools import partial
from pathlib import Path

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.records.detector import SENSOR_CHANNELS
from shuttle_engine.records.reading.cells import NUMERAL, Cells, Kind, NoHeader, bare, read_cells
from shuttle_engine.records.reading.times import time_place

MAX_ROWS = 50_000_000
KNOWN_CHANNELS = (*CHANNELS, *SENSOR_CHANNELS)
CHANNEL_TITLES = ("channel", "channels", "event")
PLAIN_TITLES: tuple[str, ...] = ("charge", "signal")
CHARGE_TITLES = ("charge", "occupation", "state")
SIGNAL_TITLES = ("current", "voltage", "conductance")
TRUTH = {"false": "0", "true": "1"}


def channel_name(cell: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(cell).strip().lower())


def _places(titles: list[str], values: list[str]) -> dict[str, int]:
    if (time := time_place(titles)) is None or not values:
        return {}
    places = {"t": time, "value": titles.index(values[0])}
    return places | ({"trajectory": titles.index("trajectory")} if "trajectory" in titles else {})


def _click_places(titles: list[str]) -> dict[str, int]:
    return _places(titles, [name for name in CHANNEL_TITLES if name in titles])


def _trace_places(column: str | None, titles: list[str]) -> dict[str, int]:
    """The one column that can hold the readings. If several can, the user must choose."""
    if column is not None:
        return _places(titles, [name for name in titles if name == bare(column)])
    time = time_place(titles)
    others = [
        name
        for place, name in enumerate(titles)
        if place != time and name not in ("", "trajectory", "__index_level_0__")
    ]
    for names in (PLAIN_TITLES, SIGNAL_TITLES, CHARGE_TITLES, others):
        if found := [name for name in names if name in titles]:
            is_trace = len({*found}) == 1 and found[0] not in CHANNEL_TITLES
            return _places(titles, found if is_trace else [])
    return {}


def _is_channel(cell: str) -> bool:
    return channel_name(cell) in KNOWN_CHANNELS


def _is_reading(cell: str) -> bool:
    return bool(NUMERAL.fullmatch(cell)) or cell.lower() in TRUTH


def clicks_kind() -> Kind:
    return Kind("the columns t and channel", _click_places, _is_channel, MAX_ROWS)


def trace_kind(column: str | None = None) -> Kind:
    either = (
        "either signal or charge. If it has no titles, add the line t,signal. If it has both, or "
        "other names, choose one with column"
    )
    return Kind(
        f"the columns t and {column or either}",
        partial(_trace_places, column),
        _is_reading,
        MAX_ROWS,
    )


def holds(path: Path, kind: Kind) -> bool:
    """Whether the file has the header of this kind, and a first row to match."""
    try:
        values = read_cells(path, kind, most=100).columns["value"].dropna()
    except ShuttleError:
        return False
    return any(kind.is_value(str(each)) for each in values)


def cells_of(path: Path, kind: Kind, other: Kind, advice: str) -> Cells:
    """`advice` is for a file that is of the `other` kind."""
    try:
        return read_cells(path, kind)
    except NoHeader:
        if holds(path, other):
            raise ShuttleError(f"{path} {advice}") from None
        raise
