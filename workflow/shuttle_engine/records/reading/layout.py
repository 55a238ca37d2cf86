"""Find the separator, the titles and the first row of a table of text."""

import csv
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from shuttle_engine.errors import ShuttleError
from shuttle_engine.records.reading.columns import places_by_title, time_places
from shuttle_engine.records.reading.table import Request
from shuttle_engine.records.reading.titles import (
    BRACKETS,
    KNOWN_CHANNELS,
    MISSING,
    PADDING,
    channel_name,
    is_datum,
    is_unit,
    time_units,
)

SEPARATORS = (",", ";", "\t", "|", " ")
REMARK = re.compile(r"\s*#(\s|$)")  # and not a spreadsheet's #N/A


class Layout(NamedTuple):
    """Lines are counted from 0. `heading` has the line of the titles, then any of units."""

    separator: str
    heading: list[int]
    start: int
    width: int


def split(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == " " else line
    with suppress(csv.Error):
        cells = next(csv.reader([line[:50_000]], delimiter=separator, skipinitialspace=True), [])
        return [cell.strip(PADDING) for cell in cells]
    return []


def split_titles(line: str, separator: str) -> list[str]:
    if separator == " ":  # a unit in brackets belongs to the word before it
        line = re.sub(rf"(?<=[^\s)\]#]){BRACKETS.pattern}", lambda x: x[0].replace(" ", ""), line)
    return split(line.lstrip("# "), separator)


def is_row(line: str, separator: str, places: list[int]) -> bool:
    cells = split(line, separator)
    return max(places) < len(cells) and all(is_datum(cells[place]) for place in places)


def _is_blank(line: str) -> bool:
    return bool(REMARK.match(line.lstrip('"'))) or not line.strip(f"{PADDING},;|")


def _separator(rows: list[str], request: Request) -> str:
    """The first mark that divides these rows, and leaves no two numbers in one cell."""
    for mark in ("\t", ";", "|", *[","] * (request.decimal != ","), " "):
        divided = [split(row, mark) for row in rows]
        cells = [cell for row in divided for cell in row]
        joined = any(re.fullmatch(r"[\d.,eE+-]+( +[\d.,eE+-]+|[ ]+o(n|ff))+", x) for x in cells)
        if 2 * sum(len(row) > 1 for row in divided) > len(rows) and not joined:
            return mark
    return ";"  # one column, in which a comma is a decimal mark


def by_numbers(lines: list[str], request: Request) -> Layout:
    """Find the layout from the numbers: the last lines are rows, so go up to the first row."""
    filled = [k for k, line in enumerate(lines) if not _is_blank(line)]
    last = [lines[k] for k in filled if re.match(r".*\d", lines[k])][-5:]
    mark = request.separator or _separator(last, request)
    rows = {k: split(lines[k], mark) for k in filled}
    model = max(
        (split(x, mark) for x in last[::-1]), key=lambda x: sum(map(is_datum, x)), default=[]
    )
    if not (numeric := [place for place, cell in enumerate(model) if is_datum(cell)]):
        return Layout(mark, [], len(lines), 0)

    def texts(k: int) -> set[int]:
        return {place for place, cell in enumerate(rows[k]) if cell and not is_datum(cell)}

    def may_be_row(k: int) -> bool:
        found = [place < len(rows[k]) and is_datum(rows[k][place]) for place in numeric]
        return found[0] or (any(found) and texts(k).isdisjoint(numeric))

    labels = {place for place, cell in enumerate(model) if cell} - {*numeric}
    first = next(n for n, k in enumerate(filled) if may_be_row(k) and texts(k) <= labels)
    while first and may_be_row(filled[first - 1]):  # settings may stand beside the first rows
        first -= 1
    start, above = filled[first], [k for k in range(filled[first]) if lines[k].strip(PADDING)][-2:]
    width, titles = max(len(rows[k]) for k in filled[first:]), list[int]()
    for k in above[::-1]:
        cells = split_titles(lines[k], mark)
        fits = len(cells) == width if mark == " " else len(cells) > numeric[-1]
        if not (fits or (mark != " " and len(cells) > 1 and time_places(cells))):
            break
        if titles and any(is_unit(cell) and time_units(cell) for cell in cells):
            break  # a setting, such as "Horizontal units,us", and not the titles
        titles.insert(0, k)
        if not any(map(is_unit, cells)):
            break
    if titles:
        width = len(split_titles(lines[titles[0]], mark))
    return Layout(mark, titles, titles[-1] + 1 if titles else start, width)


def _fits(line: str, layout: Layout, places: list[int], request: Request) -> bool:
    """Whether this line, taken alone, is a row under those titles."""
    if not is_row(line, layout.separator, places[:2]):
        return False
    cells = split(line, layout.separator)
    return not request.clicks or channel_name(cells[places[1]]) in KNOWN_CHANNELS


def _candidate(k: int, line: str, marks: list[str], request: Request) -> tuple | None:
    for mark in marks:
        titles = split_titles(line, mark)
        places = places_by_title(titles, request)
        if places and not re.search(r"\d:\d\d", titles[places["value"]]):  # as in Time,12:00:01
            return Layout(mark, [k], k + 1, len(titles)), [*places.values()]
    return None


def by_titles(path: Path, lines: list[str], request: Request, plain: Layout) -> Layout | None:
    """Find the layout from a line that names the columns and has a row to match below it.

    `plain` is the layout from `by_numbers`. If it has titles with another separator, then spaces
    do not divide them.
    """
    marks, found = [request.separator] if request.separator else [*SEPARATORS], list[tuple]()
    for k, line in enumerate(lines):
        if fitting := [each for each in found if _fits(line, each[0], each[1], request)]:
            found = fitting
            break
        spaced = k not in plain.heading or plain.separator == " " or plain.width < 2
        if each := _candidate(k, line, [x for x in marks if spaced or x != " "], request):
            found.append(each)
    if not found:
        return None
    layout, places = max(
        found, key=lambda x: (x[0].separator != " ", lines[x[0].start - 1][0] != "#", x[0].start)
    )
    mark, heading = layout.separator, layout.heading
    for k in range(layout.start, len(lines)):
        cells = split_titles(lines[k], mark)
        ours = [cells[place] for place in places if place < len(cells)]
        if REMARK.match(lines[k]):
            heading += [k] * (
                k == layout.start and len(cells) == layout.width and any(map(is_unit, cells))
            )
        elif any(is_datum(x) or re.match(r"\d(?!/|0\^|e-)", x) for x in ours) or "#" in lines[k]:
            break
        elif any(ours):
            heading.append(k)
    if sum(not REMARK.match(lines[k]) for k in heading[1:]) > (3 if request.time else 1):
        return None  # it was a line of a preamble
    for k, line in enumerate(lines[: heading[0]] if request.interval is None else ()):
        if not REMARK.match(line) and _fits(line, layout, places, request):
            raise ShuttleError(
                f"{path}, line {k + 1}: it looks like a row, but is above the header. Move the "
                f"header up, or leave out what is above it with skip_rows={heading[0]}."
            )
    return layout._replace(start=heading[-1] + 1)


def titles_of(lines: list[str], layout: Layout) -> list[str]:
    """The title of each column, with its unit from any row of units added in brackets."""
    rows = [split_titles(lines[k], layout.separator) + [""] * layout.width for k in layout.heading]
    titles = (rows or [[""] * layout.width])[0][: layout.width]
    for row in rows[1:]:
        titles = [f"{a} ({b.strip('()[]')})" if b else a for a, b in zip(titles, row, strict=False)]
    return titles


def advised_options(lines: list[str], layout: Layout) -> dict[str, int | str]:
    """`decimal` for one column with commas; `skip_rows` if the first rows may be a preamble."""
    mark, below = layout.separator, range(layout.start, len(lines))
    rows = {k: split(lines[k], mark) for k in below if not _is_blank(lines[k])}
    if not (numeric := [k for k, row in rows.items() if any(map(is_datum, row))]):
        return {}
    if mark == "," and layout.width == 2 and not layout.heading:
        split_numbers = all(re.fullmatch(r"\s*-?\d+,\d+([eE].*)?\s*", lines[k]) for k in rows)
        if split_numbers and len({row[0] for row in rows.values()}) < len(rows):
            return {"decimal": ","}
    texts = [k for k, row in rows.items() if k not in numeric and row[0].lower() not in MISSING]
    if titles := [k for k in texts if k < numeric[-1] and len(rows[k]) > 1]:
        return {"skip_rows": titles[-1]}
    first = next((k for k in numeric if len(rows[k]) > 1), numeric[0])
    numbering = [*filter(None, rows[first])]  # as pandas titles the columns of an array
    is_numbered = numbering == [*map(str, range(len(numbering)))] and "." in lines[numeric[-1]]
    first += is_numbered and not layout.heading
    return {"skip_rows": first} if first > numeric[0] and not layout.heading else {}
