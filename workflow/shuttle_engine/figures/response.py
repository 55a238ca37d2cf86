"""A backbone, and a response: lines against the drive's frequency, or a map of each direction."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shuttle_engine.errors import ShuttleError
from shuttle_engine.figures.labels import labelled
from shuttle_engine.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    PAGE,
    RED,
    letter,
    panel_grid,
    plain_log,
)
from shuttle_engine.figures.sweep import CROSS, MARKS, prepared, shared_units

BACKBONE = ("frequency", "damping", "current")
DIRECTIONS = {"up": "frequency rising", "down": "frequency falling"}
STYLES = {"up": "-", "down": "--"}
MOST_LINES = 6  # an axis with more values than this is drawn as a map
NO_ORBIT = "0.85"
HATCH = "////"
HALO: dict[str, Any] = {"marker": "o", "ls": "", "color": "#F6CDB0", "ms": 5, "mew": 0, "zorder": 1}
SMALL_CROSS: dict[str, Any] = CROSS | {"ms": 3, "mew": 0.6}


def is_response(table: pd.DataFrame) -> bool:
    return "drive" in table.attrs.get("parameters", ())


def is_backbone(table: Any) -> bool:
    return isinstance(table, pd.DataFrame) and "backbone" in table.attrs.get("parameters", ())


def draw_backbone(table: pd.DataFrame, quantities: Sequence[str]) -> Figure:
    drawn, labels = labelled(table.sort_values("amplitude"))
    figure, panels = panel_grid(len(quantities), 3, 2.0)
    sizes = drawn.amplitude
    for ax, name in zip(panels, quantities, strict=True):
        ax.plot(sizes, drawn[name], "o-", color=BLUE, ms=3 if len(drawn) < 30 else 0)
        ax.set(xlabel=labels["amplitude"], ylabel=labels[name])
        if 0 < 30 * sizes.min() < sizes.max() and sizes.median() < sizes.max() / 4:
            ax.set_xscale("log")
            plain_log(ax.xaxis)
        if name == "damping" and drawn.damping.min() < 0:
            ax.axhline(0, color=GREY, lw=0.6, zorder=0)
    if faults := [words for mark, words in MARKS.items() if not table.attrs.get(mark, True)]:
        panels[-1].set_title(", ".join(faults), loc="right", color=RED)
    letter(panels)
    return figure


def _other_axis(table: pd.DataFrame) -> str | None:
    """The one beside the frequency that still varies, in a table that may have been filtered."""
    names = [*(name for name, _ in table.attrs["parameters"]["axes"]), "drive"]
    found = [name for name in names if name in table and table[name].nunique() > 1]
    if len(found) > 1:
        raise ShuttleError(
            f"result varies {' and '.join(found)} beside drive_frequency, but a plot has room for "
            f"one. Select a value first, as in result[result.{found[0]} == ...]."
        )
    return found[0] if found else None


def _line_label(table: pd.DataFrame, axis: str | None, reading: str, value: Any) -> str:
    shown = f"{value:.4g}" if isinstance(value, float) else value
    parts = [reading.replace("$", r"\$"), axis and f"{table.attrs['labels'][axis]}: {shown}"]
    return ", ".join(filter(None, parts))


def _lines(
    table: pd.DataFrame,
    axis: str | None,
    readings: list[str],
    quantities: Sequence[str],
    across: str = "drive_frequency",
) -> Figure:
    """One line has a colour for each direction. Several have one colour each."""
    figure, panels = panel_grid(len(quantities), 3, 2.3)
    labels, keys = table.attrs["labels"], []
    groups = [*table.groupby(["reading", axis or "reading"])]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(groups)))
    single = {"up": BLUE, "down": ORANGE} if len(groups) == 1 else {}
    for ((reading, value), rows), colour in zip(groups, colours, strict=True):
        for direction, line in rows.sort_values(across).groupby("direction"):
            style: dict[str, Any] = {
                "color": single.get(direction, colour),
                "ls": STYLES[direction],
                "lw": 1.0,
            }
            style |= {
                "marker": "o",
                "ms": 3 * (len(line) < 30),
                "zorder": 2 + (direction == "down"),
            }
            for ax, name in zip(panels, quantities, strict=True):
                ax.plot(line[across], line[name], **style)
        if not single:
            label = _line_label(table, axis, readings[reading], value)
            keys.append(Line2D([], [], color=colour, label=label))
    doubtful = table[~table.sound]
    for ax, name in zip(panels, quantities, strict=True):
        ax.plot(doubtful[across], doubtful[name], **HALO)
        lost, on_axis = doubtful[across][doubtful[name].isna()], ax.get_xaxis_transform()
        ax.plot(lost, 0 * lost, transform=on_axis, clip_on=False, in_layout=False, **SMALL_CROSS)
        ax.set(xlabel=labels[across], ylabel=labels[name])
        ax.locator_params("x", nbins=4)
    for direction, words in DIRECTIONS.items():
        keys.append(
            Line2D([], [], color=single.get(direction, "k"), ls=STYLES[direction], label=words)
        )
    if doubtful.amplitude.notna().any():
        keys.append(Line2D([], [], label="in doubt: see the note", **HALO))
    if doubtful.amplitude.isna().any():
        keys.append(Line2D([], [], label="no stable orbit", **SMALL_CROSS))
    figure.legend(handles=keys, loc="outside lower center", ncols=4 if len(panels) > 1 else 1)
    letter(panels)
    return figure


def _edges(points: pd.Index) -> Any:
    values = points.to_numpy(dtype=float)
    middles = (values[1:] + values[:-1]) / 2
    return np.r_[2 * values[0] - middles[0], middles, 2 * values[-1] - middles[-1]]


def _map(ax: Axes, rows: pd.DataFrame, axis: str, name: str, **colours: Any) -> Any:
    """Points that are in doubt are hatched, and those with no orbit are grey."""
    values, sound = (
        rows.pivot(index="drive_frequency", columns=axis, values=each) for each in (name, "sound")
    )
    across, up = _edges(values.columns), _edges(values.index)
    mesh = ax.pcolormesh(across, up, values, rasterized=True, **colours)
    doubtful = (sound.ne(True) & values.notna()).to_numpy(dtype=float)
    if doubtful.any():  # each cell is given by its two edges, so that the outline follows them
        corners = [np.repeat(edges, 2)[1:-1] for edges in (across, up)]
        cells = np.kron(doubtful, np.ones((2, 2)))
        marked = ax.contourf(*corners, cells, [0.5, 2], colors="none", hatches=[HATCH])
        marked.set(edgecolor=RED, linewidth=0, hatch_linewidth=0.4)
    ax.set_facecolor(NO_ORBIT)
    ax.tick_params(direction="out", top=False, right=False)
    if across[0] > 0 and np.ptp(np.diff(across)) > 3 * np.diff(across).min():
        ax.set_xscale("log")
        plain_log(ax.xaxis)
    return mesh


def _less_the_background(table: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Add the change that the drive makes: the current, less that of each line's smallest swing."""
    least = table.dropna(subset="amplitude").sort_values("amplitude")
    least = least.groupby(["reading", axis]).current.first().rename("background")
    changed = table.assign(
        change=table.current - table.join(least, on=["reading", axis]).background
    )
    label = table.attrs["labels"]["current"].replace("current", "current less background")
    changed.attrs = table.attrs | {"labels": table.attrs["labels"] | {"change": label}}
    return changed


def _colours(values: pd.Series, name: str) -> dict[str, Any]:
    """Linear scales, as a logarithmic one would hide the line behind its tails."""
    low, high = (values.min(), values.max()) if values.notna().any() else (0, 1)
    reach = max(-low, high) or 1
    if name == "change" or min(-low, high) > 0.05 * reach:  # its sign matters
        return {"norm": Normalize(-reach, reach), "cmap": "PuOr_r"}
    return {"norm": Normalize(low, high), "cmap": "cividis"}


def _maps(table: pd.DataFrame, axis: str, readings: list[str], quantities: Sequence[str]) -> Figure:
    """A row for each quantity, and a column for each direction of each reading."""
    table = _less_the_background(table, axis)
    names = [n for name in quantities for n in ((name, "change") if name == "current" else (name,))]
    columns = [(k, way) for k in range(len(readings)) for way in DIRECTIONS]
    columns = [each for each in columns if each[1] in set(table.direction)]
    figure, labels = Figure(figsize=(PAGE, 0.7 + 2.0 * len(names))), table.attrs["labels"]
    grid = figure.subplots(len(names), len(columns), sharex="col", sharey=True, squeeze=False)
    for row, name in zip(grid, names, strict=True):
        colours = _colours(table[name], name)
        for ax, (reading, direction) in zip(row, columns, strict=True):
            rows = table[(table.reading == reading) & (table.direction == direction)]
            # The first row alone is hatched, which leaves the others clear to read.
            rows = rows if name == names[0] else rows.assign(sound=True)
            mesh = _map(ax, rows, axis, name, **colours)
            title = (
                f"{readings[reading]}, {direction}" if readings[reading] else DIRECTIONS[direction]
            )
            ax.set_title(title, loc="right", parse_math=False)
        figure.colorbar(mesh, ax=row, label=labels[name], aspect=14, pad=0.02)
        row[0].set_ylabel(labels["drive_frequency"])
    for ax in grid[-1]:
        ax.set_xlabel(labels[axis])
    keys = []
    if (~table.sound & table.amplitude.notna()).any():
        words = "in doubt, in every row: the table's note says why"
        keys.append(Patch(facecolor="none", edgecolor=RED, hatch=HATCH, lw=0.4, label=words))
    if table.amplitude.isna().any():
        keys.append(Patch(facecolor=NO_ORBIT, label="no stable orbit"))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=2)
    letter(grid.flat)
    return figure


def draw_responses(tables: Mapping[str, pd.DataFrame], quantities: Sequence[str]) -> Figure:
    """Responses by name, on shared axes."""
    if not all(map(is_response, tables.values())):
        raise ShuttleError(f"{' and '.join(tables)} share no axes: only some have a drive.")
    units = shared_units(tables, [*quantities, "drive_frequency"])
    whole = prepared([*tables.values()], units)
    axis = next(filter(None, [*map(_other_axis, tables.values())]), None)
    if axis is None or whole[axis].nunique() <= MOST_LINES:
        return _lines(whole, axis, [*tables], quantities)
    if whole.drive_frequency.nunique() == 1:
        return _lines(whole, None, [*tables], quantities, across=axis)
    return _maps(whole, axis, [*tables], quantities)
