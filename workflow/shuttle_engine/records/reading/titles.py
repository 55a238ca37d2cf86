"""What a cell looks like, and what a title or a remark says about a column and its unit."""

import re
from collections.abc import Iterable
from math import isclose

from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.records.detector import SENSOR_CHANNELS
from shuttle_engine.records.time_units import UNIT_LENGTHS, unit_name

PADDING = " \t\n\xa0\ufeff'\"="
NUMERAL = re.compile(r"[+\-−]?[.,]?\d([\d.,:'’\s/TZeE+\-−]| days? )*")  # or a date, or a duration
KNOWN_CHANNELS = (*CHANNELS, *SENSOR_CHANNELS)
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--")
TRUTH = {"false": "0", "true": "1"}
BRACKETS = re.compile(r"\s*[(\[{<\uff08](.*?)[)\]}>\uff09]")
ELECTRICAL = re.compile(r"[afpnuµμmk]?[AV]|[nuµμ]S|(?i:(milli)?(volt|amp|ampere)s?)")
_DURATION = r"[\s:=,]*(\d*\.?\d+(?:e[+-]?\d+)?)\s*([^\W\d_]+)"
_SCALED_UNIT = re.compile(rf"(?:\bt\b|time)(?:[^\d;]*units?(?: of)?|\s*[x×*/]){_DURATION}", re.I)
_STEP = re.compile(rf"(?:\bdt|δt|interval|every|step|period|increment){_DURATION}", re.I)
_COUNTS = re.compile(r"(tick|sample|count|cycle|frame|point|step)s?|index|sequence", re.I)


def channel_name(cell: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(cell).strip().lower())


def is_datum(cell: str) -> bool:
    """Whether a row of data could have this cell as its time, its reading or its channel."""
    words = (*KNOWN_CHANNELS, *TRUTH, "nan", "inf", "_inf", "∞")
    return bool(NUMERAL.fullmatch(cell)) or channel_name(cell) in words


def is_unit(cell: str) -> bool:
    cell = cell.strip("()[]")
    return unit_name(cell) in UNIT_LENGTHS or bool(ELECTRICAL.fullmatch(cell))


def bare(title: str) -> str:
    """A title without its unit, its case or its padding."""
    return re.sub(r"[(\[\uff08].*", "", title, flags=re.S).strip(f"{PADDING}#").lower()


def bracketed(title: str) -> list[str]:
    found = (each.strip(" ([") for each in BRACKETS.findall(title))
    return [each for each in found if each not in ("", "-")]


def time_units(title: str) -> list[str]:
    """Every unit that a title states: in brackets, or at its end as in time_ms and timeMs."""
    rest, found = BRACKETS.sub(" ", title).strip(f"{PADDING}#"), bracketed(title)
    last = re.split(r"[\W_]+", rest)[-1]
    endings = (last, re.split(r"(?<=[a-z])(?=[A-Z])|\d", last)[-1])
    unit = next((x for x in endings if unit_name(x) in UNIT_LENGTHS or _COUNTS.fullmatch(x)), None)
    if re.search(r"\d", rest) and (unit or re.search(r"[x×*/^]\s*\d", rest)):
        unit = rest  # it has a factor, as in time/10ms
    return [*map(unit_name, [*found, unit] if unit else found)]


def _durations(pattern: re.Pattern[str], note: str) -> list[tuple[float, float]]:
    """Each number with a unit of time that the pattern finds: as written, and in seconds."""
    found = ((float(x), UNIT_LENGTHS.get(unit_name(unit))) for x, unit in pattern.findall(note))
    return [(x, float(f"{x * length:.12g}")) for x, length in found if length and x]


def unit_by_step(notes: Iterable[str], step: float) -> tuple[float, str] | None:
    """The seconds in a unit of the times, if a remark such as "dt = 2 ms" implies one; and it.

    It does if the times rise in steps of 1, as a counter does, or of the remark's own number.
    """
    for note in notes:
        for written, seconds in _durations(_STEP, note):
            if not isclose(step, seconds) and (step == 1 or isclose(step, written)):
                return float(f"{seconds / step:.9g}"), note.strip()
    return None


def remarked_unit(notes: Iterable[str]) -> tuple[str | float, str] | None:
    """A unit of time, other than the second, that a remark may be giving to the times; and it.

    A unit with a factor, as in "time in units of 10 us", is returned as its length in seconds. Any
    other unit beside a number, as in "every 25 ms", belongs to that number. One that is also a
    common word, such as "min", counts only in brackets or after a word such as "unit" or "in". A
    single letter counts only just after "time" or "unit".
    """
    for note in notes:
        for _, seconds in _durations(_SCALED_UNIT, note):
            if seconds != 1:
                return seconds, note.strip()
        for found in re.finditer(r"[^\W\d_]+", note):
            word, before, after = found[0], note[: found.start()], note[found.end() :]
            if UNIT_LENGTHS.get(unit := unit_name(word), 1) == 1:
                continue
            if len(word) == 1 and not re.search(r"(\bt|times?|units?)\W*(in )?$", before, re.I):
                continue
            measured = re.search(r"\d[\s,;(\[]*$", before) or re.match(r"[\s)\]:=,;]*-?\d", after)
            marked = re.search(r"([(\[]|\bin |\b(t|time)\s*[:=/_,]\s*)$", before, re.I)
            plain = re.fullmatch(r"[mnpfµμ]s|(milli|micro|nano|pico|[mun])sec\w*", word)
            if re.search(r"units?(?![a-z])", before, re.I) or ((marked or plain) and not measured):
                return unit, note.strip()
    return None
