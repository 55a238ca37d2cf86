"""Choose the columns of a table: where the user says, or where only one choice is possible."""

import re
from dataclasses import asdict
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.reading.table import SAMPLE, Request, Table
from shuttle_engine.records.reading.titles import (
    ELECTRICAL,
    KNOWN_CHANNELS,
    bare,
    bracketed,
    channel_name,
    remarked_unit,
    time_units,
)
from shuttle_engine.records.time_units import UNIT_LENGTHS, unit_name

TIME_TITLES = ("t", "time", "times", "timestamp")
CHANNEL_TITLES = ("channel", "channels", "event")
CHARGE_TITLES = ("charge", "occupation", "state")
SIGNAL_TITLES = ("current", "voltage", "conductance")
FEWEST_ROWS = 6  # with fewer, a signal may well rise or fall throughout by chance
_OUR_TITLES = (
    *TIME_TITLES,
    *CHANNEL_TITLES,
    *CHARGE_TITLES,
    *SIGNAL_TITLES,
    "signal",
    "trajectory",
)
_NO_SIGNAL = re.compile(r"gate|bias|^v_?(g|b|sd|ds)\d?$|err|std|sigma|set ?point")
_SUFFIXED = re.compile(rf"({'|'.join(TIME_TITLES)})(?:\s*/\s*|_|\s+in\s+|\s+)(\S+)")


class Unclear(ShuttleError):
    """The file does not say which columns to read."""


def _titled(titles: list[str], names: tuple[str, ...]) -> list[int]:
    return [k for name in names for k, title in enumerate(titles) if bare(title) == name]


def time_places(titles: list[str]) -> list[int]:
    """The columns that are titled as times. A title may end in a unit, as time_ms does."""
    suffixes = {k: _SUFFIXED.fullmatch(bare(title)) for k, title in enumerate(titles)}
    suffixed = [k for k, found in suffixes.items() if found and unit_name(found[2]) in UNIT_LENGTHS]
    return _titled(titles, TIME_TITLES) + suffixed


def _chosen(titles: list[str], given: str | int) -> list[int]:
    if isinstance(given, int):
        return [given] * (given < len(titles))
    exact = [k for k, title in enumerate(titles) if title == given]
    found = exact or _titled(titles, (bare(given),) * bool(bare(given)))
    # A unit that the user names must not be another than the title's.
    return [
        k
        for k in found
        if bracketed(given)[:1] in ([], bracketed(titles[k])[:1]) or not bracketed(titles[k])
    ]


def _value_places(titles: list[str], request: Request, taken: list[int]) -> list[int]:
    if request.column is not None:
        return _chosen(titles, request.column)
    if request.clicks:
        found = _titled(titles, CHANNEL_TITLES)
        found = [k for k in found if bare(titles[k]) == bare(titles[found[0]])]
        if found or request.time is None:
            return found
    for names in () if request.clicks else (("charge", "signal"), SIGNAL_TITLES, CHARGE_TITLES):
        if found := [k for k in _titled(titles, names) if k not in taken]:
            return found
    unnamed = ("", "__index_level_0__") if any(titles) else ()
    unusable = ("trajectory", *unnamed, *CHANNEL_TITLES)
    others = [k for k, x in enumerate(titles) if k not in taken and bare(x) not in unusable]
    return [] if _titled(titles, CHANNEL_TITLES) else others


def places_by_title(titles: list[str], request: Request) -> dict[str, int]:
    """The places of t, value and trajectory; or nothing, unless the titles leave one choice."""
    times = time_places(titles) if request.time is None else _chosen(titles, request.time)
    values = _value_places(titles, request, times)
    twins = [k for k in times if request.time is not None or titles[k] == titles[times[0]]]
    if len(values) != 1 or (request.interval is None and (len(twins) != 1 or times[0] in values)):
        return {}
    places = ({"t": times[0]} if request.interval is None else {}) | {"value": values[0]}
    numbering = [k for k in _titled(titles, ("trajectory",)) if k not in places.values()]
    return {} if numbering[1:] else places | dict(zip(["trajectory"], numbering, strict=False))


def _numbers(column: pd.Series) -> pd.Series:
    """A sample of a column as numbers, or as seconds if it has dates. Other cells are dropped."""
    if column.dtype.kind in "iufb":
        return column.astype(float).dropna()
    texts = column.astype(str).str.replace(",", ".").str.replace("−", "-")
    if not texts.str.contains(r"\d:\d\d").any():
        return pd.to_numeric(texts, errors="coerce").dropna()
    dates = pd.to_datetime(texts, errors="coerce", utc=True, format="ISO8601").dropna()
    moments = dates if len(dates) else pd.to_timedelta(texts, errors="coerce").dropna()
    return (moments - moments.min()).dt.total_seconds() if len(moments) else pd.Series(dtype=float)


def _rises(numbers: pd.Series) -> bool:
    """Whether these numbers mostly rise, as times do that begin again with each record."""
    steps = np.diff(numbers)
    return bool((steps > 0).sum() > 3 * (steps < 0).sum())


def _is_monotonic(numbers: pd.Series) -> bool:
    return bool(numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing)


def _seconds(title: str) -> float | None:
    return next((UNIT_LENGTHS[each] for each in time_units(title) if each in UNIT_LENGTHS), None)


def _other_clock(table: Table, sample: pd.DataFrame, time: int) -> int | None:
    """A second column of times with another span. One with no unit yields to one with a unit."""

    def span(k: int) -> float:
        numbers = _numbers(sample[k])
        return (numbers.max() - numbers.min()) * (_seconds(table.titles[k]) or 1)

    for k, title in enumerate(table.titles):
        named = k in time_places(table.titles) or re.search("time|elapsed|clock|tick", bare(title))
        # A letter alone is no unit of time: V_s is a voltage, H a field, and G (S) a conductance.
        is_letter = re.search(r"(^|[\W_])[shd]\W*$", title, re.I) and "s" not in bracketed(title)
        has_unit = _seconds(title) and (named or not is_letter)
        if k != time and (has_unit or (named and not _seconds(table.titles[time]))):
            agrees = abs(span(k) - span(time)) < span(k) / 20
            if _rises(_numbers(sample[k])) and not agrees:
                return k
    return None


def _other_signal(table: Table, sample: pd.DataFrame, places: dict[str, int]) -> int | None:
    """Beside `current` or the like, another column that varies and could be the sensor's.

    Its title names a signal too. Or the first column may be a setting: it is constant or swept,
    while the other has an electrical unit or goes up and down; or it is a voltage beside a current.
    """
    value, taken = places["value"], places.values()
    own, is_setting = bare(table.titles[value]), _is_monotonic(_numbers(sample[value]))
    for k, title in enumerate(table.titles if own in SIGNAL_TITLES else ()):
        numbers = _numbers(sample[k])
        if k in taken or _NO_SIGNAL.search(bare(title)) or numbers.nunique() < 2:
            continue
        units = [*filter(ELECTRICAL.fullmatch, bracketed(title))]
        is_response = own == "voltage" and any("v" not in each.lower() for each in units)
        named = re.search("|".join((*SIGNAL_TITLES, "signal")), bare(title))
        fluctuates = len(numbers) >= FEWEST_ROWS and not _is_monotonic(numbers)
        if named or is_response or (is_setting and (units or fluctuates)):
            return k
    return None


def has_channels(column: pd.Series) -> bool:
    return any(channel_name(each) in KNOWN_CHANNELS for each in column[:20])


def _calls(table: Table, request: Request, sample: pd.DataFrame) -> list[dict[str, Any]]:
    """Options that would read the file, for its first few columns of times and of values."""
    if "decimal" in table.advised:
        return [{"interval": request.interval or ...}]
    numbers = {
        k: _numbers(sample[k].iloc[len(sample) // 2 * bool(table.advised) :]) for k in sample
    }
    counters = [k for k, x in numbers.items() if len(x) > 1 and (np.diff(x) == 1).all()]
    titled = [k for k in sample if _seconds(table.titles[k]) or k in time_places(table.titles)]
    rising = [k for k, x in numbers.items() if _rises(x) and (np.diff(x) >= 0).all()]
    titled.sort(key=lambda k: not _seconds(table.titles[k]))
    times = titled or [k for k in rising if request.clicks or k not in counters][:1]
    values = [k for k, x in numbers.items() if 2 * len(x) > len(sample) // 2 and k not in titled]
    values = [
        k for k in values if k not in (*times, *counters) and bare(table.titles[k]) != "trajectory"
    ]
    values.sort(key=lambda k: (_is_monotonic(numbers[k]), len(numbers[k]) < len(sample) // 2))
    if request.clicks:
        values = [k for k in sample if has_channels(sample[k])]
    elif "trajectory" not in map(bare, table.titles):  # a fraction of a second wraps around
        times = [k for k in times if (np.diff(numbers[k]) > 0).all()]
    clocks: list[dict[str, Any]] = [{"time": k} for k in times]
    if request.interval or not (times or request.clicks):
        clocks = [{"interval": request.interval or ...}]
    for clock in clocks:
        untitled = "time" in clock and not time_units(table.titles[clock["time"]])
        if untitled and (remarked := remarked_unit(table.notes)):
            clock["time_unit"] = remarked[0]
    return [clock | {"column": k} for k, clock in islice(product(values, clocks), 4)]


def refusal(table: Table, request: Request, cause: str, **options: Any) -> Unclear:
    """The cause, the file's first lines, its columns, and the calls that would read it."""
    sample = table.load([*range(len(table.titles))], SAMPLE)
    given = {k: v for k, v in asdict(request).items() if k != "clicks" and v is not None}
    kept = {k: v for k, v in given.items() if k not in ("time", "column", "interval")}
    choices = (
        [given | options]
        if options
        else [kept | table.advised | x for x in _calls(table, request, sample)]
    )
    reader, calls = "read_jumps" if request.clicks else "read_trace", []
    for choice in choices:
        shown = (
            f"{k}={'...' if v is ... else repr(v)}" for k, v in choice.items() if v is not None
        )
        calls.append(f"    {reader}({str(table.path)!r}, {', '.join(shown)})")
    found = ", ".join(f"{k}: {x[:40] or 'no title'}" for k, x in enumerate(table.titles[:40]))
    lines = [f"{table.path}{cause}", "It begins:", *(table.opening or [sample.head(3).to_string()])]
    lines.append(f"Its columns are {found}." if found else "No rows of numbers were found in it.")
    lines += ["Read it with" + " one of" * (len(calls) > 1), *calls] if calls else []
    if any("interval" in choice for choice in choices):
        lines.append("where interval is the time between two readings, in seconds.")
    lines.append(
        "The options are also keys of a record in the config."
        if calls
        else "Say where its table is, with time, column, skip_rows and separator."
    )
    return Unclear("\n".join(lines))


def choose(table: Table, request: Request) -> dict[str, int]:
    """The places of value, and of t and trajectory if they are read."""
    titles, names = table.titles, [*map(bare, table.titles)]
    if not (places := places_by_title(titles, request)):
        cause = "does not say which columns to read"
        asked = [bare(each) for each in (request.time, request.column) if isinstance(each, str)]
        if twice := [name for name in (*_OUR_TITLES, *asked) if names.count(name) > 1]:
            cause = f"has two columns named {twice[0]}"
        for name, given in (("column", request.column), ("time", request.time)):
            if given is not None and not _chosen(titles, given):
                cause = f"has no column {given!r}, which was given as {name}"
        raise refusal(
            table, request, f" {cause if any(titles) else 'has no header, and ' + cause}."
        )
    if len(titles) > len(places):
        sample, rival = table.load([*range(len(titles))], SAMPLE), None
        if "t" in places and request.time is None:
            kind, own, rival = "time", places["t"], _other_clock(table, sample, places["t"])
        if rival is None and request.column is None:
            kind, own, rival = "signal", places["value"], _other_signal(table, sample, places)
        if rival is not None:
            cause = f" has two columns that could be the {kind}: {titles[own]} and {titles[rival]}."
            raise refusal(table, request, f"{cause} Say which.")
    return places
