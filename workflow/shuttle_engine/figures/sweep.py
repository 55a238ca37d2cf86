"""A sweep: a line plot for one axis, a heat map for two, and a scatter plot for a sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from shuttle_engine.errors import ShuttleError
from shuttle_engine.figures.labels import labelled
from shuttle_engine.figures.style import (
    BLUE,
    COLUMN,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    letter,
    panel_grid,
    plain_log,
)
from shuttle_engine.quantities import UNITS
from shuttle_engine.solvers.accuracy.tolerances import LAGGING
from shuttle_engine.units import carried_units

COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, "k")
MOST_TICKS = 6
FAINTEST = 1e-6  # of the largest value: where a logarithmic colour scale ends
ROUNDING = 1e-10  # of the same: what may be a zero
CONSTANT = 1e-7  # of the same: a smaller range is the solver's rounding
MARKS = {"converged": "not converged", "settled": "not settled", "valid": "equation in doubt"}
ROOM = 26  # characters of tick labels that fit below a panel
CROSS: dict[str, Any] = {"marker": "x", "ls": "", "color": RED, "ms": 7, "mew": 1.2, "zorder": 4}


def varied(table: pd.DataFrame) -> dict[str, str]:
    """The keys that a sweep varies, each with the scale that it was sampled on."""
    parameters = table.attrs["parameters"]
    if "ranges" in parameters:
        return {name: span["scale"] for name, span in parameters["ranges"]}
    return {name: "linear" for name, _ in parameters["axes"]}


def _spans_decades(values: pd.Series, factor: float) -> bool:
    return bool(values.min() > 0 and values.max() > factor * values.min())


def _needs_log(values: pd.Series, factor: float) -> bool:
    """A zero that rounding has lifted does not count as a small number."""
    return _spans_decades(values, factor) and not _spans_decades(values, 1 / ROUNDING)


def _limits(values: pd.Series) -> tuple[float, float]:
    """The least and the greatest. A constant gets 5% each way, which hides its rounding."""
    low, high = values.min(), values.max()
    room = 0.05 * abs(high) * (high - low < CONSTANT * abs(high))
    return low - room, high + room


def _line(ax: Axes, table: pd.DataFrame, axis: str, name: str, index: int = 0) -> None:
    errors = table.get(f"{name}_error", pd.Series(dtype=float)).fillna(0)
    ax.errorbar(
        table[axis],
        table[name],
        errors if errors.any() else None,
        fmt="os^vDP"[index % 6] + "-",
        color=COLOURS[index % len(COLOURS)],
        lw=0.8,
        ms=3 if len(table) < 50 else 0,
    )
    ax.update_datalim([(0, each) for each in _limits(table[name])], updatex=False)
    doubtful = table[~table.sound]
    ax.plot(doubtful[axis], doubtful[name], **CROSS)
    # A point with no value at all is marked on the axis.
    failed = doubtful[axis][doubtful[name].isna()]
    on_axis = ax.get_xaxis_transform()
    ax.plot(failed, 0 * failed, transform=on_axis, clip_on=False, in_layout=False, **CROSS)
    ax.set(xlabel=table.attrs["labels"][axis], ylabel=table.attrs["labels"][name])
    if axis != "well" and _spans_decades(table[axis], 30):
        ax.set_xscale("linear" if np.allclose(np.diff(table[axis], 2), 0) else "log")
    if ax.get_xscale() == "linear" and axis != "well" and _spans_decades(table[axis], 5):
        gaps = np.diff(np.unique(table[axis]))
        if len(gaps) > 3 and gaps[-1] > 4 * gaps[0]:
            ax.set_xscale("log")
    if ax.get_xscale() == "log":
        plain_log(ax.xaxis)
    elif axis != "well" and np.ptp(table[axis]) < 0.01 * table[axis].abs().max():
        ax.locator_params("x", nbins=3)  # their labels are long
    if _needs_log(table[name], 200):
        ax.set_yscale("log")


def _scatter(figure: Figure, ax: Axes, table: pd.DataFrame, name: str) -> None:
    """A quantity against the sampled key that it follows best, coloured by the next best."""
    scales, ranks = varied(table), table[[*varied(table), name]].rank()
    following = ranks.corr()[name].drop(name).abs().fillna(0)
    across, *others = following.sort_values(ascending=False, kind="stable").index
    if others:
        norm = LogNorm() if scales[others[0]] == "log" else Normalize()
        norm.autoscale(table[others[0]])
        dots = ax.scatter(
            table[across], table[name], 9, table[others[0]], cmap="cividis", norm=norm
        )
        figure.colorbar(
            dots, ax=ax, location="top", label=table.attrs["labels"][others[0]], aspect=16, pad=0.02
        )
    else:
        ax.scatter(table[across], table[name], 9, BLUE)
    ax.plot(table[across][~table.sound], table[name][~table.sound], "x", color=RED, ms=4)
    ax.set(
        xlabel=table.attrs["labels"][across],
        ylabel=table.attrs["labels"][name],
        xscale=scales[across],
    )
    ax.set_yscale("log" if _needs_log(table[name], 30) else "linear")
    if scales[across] == "log":
        plain_log(ax.xaxis)


def _ticks(points: pd.Index) -> list[str]:
    """Three digits, or as many more as put each label within a twentieth of a step of its value."""
    if points.dtype.kind not in "fi":
        return [*map(str, points)]
    values = points.to_numpy(dtype=float)
    steps = np.abs(np.diff(values))
    nearest = np.minimum(np.r_[np.inf, steps], np.r_[steps, np.inf])
    for digits in range(3, 18):
        labels = [f"{value:.{digits}g}" for value in values]
        if (abs(np.array(labels, dtype=float) - values) <= nearest / 20).all():
            break
    return [label.replace("-", "−", 1) if label[0] == "-" else label for label in labels]


def _colour_scale(values: pd.Series) -> tuple[Normalize, str]:
    low, high = _limits(values)
    if min(-low, high) > 0.05 * (reach := max(-low, high)):  # its sign matters
        return Normalize(-reach, reach), "PuOr_r"
    if low > -ROUNDING * high and _spans_decades(values[values > FAINTEST * high], 10):
        return LogNorm(max(low, FAINTEST * high), high), "cividis"
    return Normalize(low, high), "cividis"


def _is_ruled(points: pd.Index) -> bool:
    """Whether there are so many, and so evenly spaced, that an ordinary axis serves."""
    if points.dtype.kind not in "fi" or len(points) <= MOST_TICKS:
        return False
    steps = np.diff(points)
    return bool(np.ptp(steps) <= 1e-3 * steps.mean())


def _mark_cells(axis: Axis, points: pd.Index) -> None:
    """Ticks on an axis along which the cells are numbered."""
    room = MOST_TICKS
    if axis.axis_name == "x":  # type: ignore[attr-defined]
        room = int(np.clip(ROOM // max(map(len, _ticks(points))), 2, MOST_TICKS))
    if _is_ruled(points):
        low, high = points[0], points[-1]
        round_values = MaxNLocator(room, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        numbers = (np.asarray(round_values) - low) / (high - low) * (len(points) - 1)
        inside = (numbers >= -0.5) & (numbers <= len(points) - 0.5)
        shown = pd.Index(np.where(np.abs(round_values) > ROUNDING * (high - low), round_values, 0))
        axis.set_ticks(numbers[inside], _ticks(shown[inside]))
    else:
        places, labels = range(0, len(points), -(-len(points) // room)), _ticks(points)
        axis.set_ticks(places, [labels[place] for place in places])


def _heat_map(
    figure: Figure, ax: Axes, table: pd.DataFrame, axes: Sequence[str], name: str, whole: pd.Series
) -> None:
    """One equal cell a point, however the values along an axis are spaced."""
    across, up = axes
    values, converged = (table.pivot(index=up, columns=across, values=v) for v in (name, "sound"))
    norm, colours = _colour_scale(whole)
    image = ax.imshow(
        values.clip(lower=norm.vmin),
        origin="lower",
        aspect="auto",
        cmap=colours,
        norm=norm,
        interpolation="nearest",
    )
    bar = figure.colorbar(
        image,
        ax=ax,
        location="top",
        label=table.attrs["labels"][name],
        aspect=16,
        pad=0.02,
        extend="min" if isinstance(norm, LogNorm) and whole.min() < norm.vmin else "neither",
    )
    if isinstance(norm, LogNorm) and not _spans_decades(span := whole.clip(lower=norm.vmin), 1000):
        bar.set_ticks(LogLocator(subs=(1, 3) if _spans_decades(span, 100) else (1, 2, 5)))
        bar.ax.xaxis.set_major_formatter("{x:g}")
        bar.ax.xaxis.set_minor_formatter(NullFormatter())
    rows, columns = np.nonzero(~converged.to_numpy(dtype=bool))
    outline = [withStroke(linewidth=2, foreground="w")]
    size = min(5, 70 / max(values.shape))
    ax.plot(columns, rows, "x", color=RED, ms=size, mew=1, path_effects=outline)
    _mark_cells(ax.xaxis, values.columns)
    _mark_cells(ax.yaxis, values.index)
    ax.set(xlabel=table.attrs["labels"][across], ylabel=table.attrs["labels"][up])
    ax.tick_params(direction="out", top=False, right=False)


def shared_units(tables: Mapping[str, pd.DataFrame], drawn: Sequence[str]) -> dict[str, str]:
    """Sweeps share an axis only if they vary the same keys, and are in the same units."""
    first, units = next(iter(tables.values())), dict[str, str]()
    names = " and ".join(map(str, tables))
    if any(varied(each).keys() != varied(first).keys() for each in tables.values()):
        raise ShuttleError(f"{names} vary different keys, so they share no axes.")
    for table in tables.values():
        for name, unit in carried_units(table).items():
            if units.setdefault(name, unit) != unit and name in (*drawn, *varied(first)):
                raise ShuttleError(
                    f"{names} share no axes: the unit of {name} is {units[name]} in one, and "
                    f"{unit} in another."
                )
    return units


def prepared(tables: Sequence[pd.DataFrame], units: dict[str, str]) -> pd.DataFrame:
    """All the tables as one, so that they share their prefixes. `reading` numbers them."""
    whole = pd.concat([each.assign(reading=k) for k, each in enumerate(tables)], ignore_index=True)
    whole.attrs = {"units": units}
    whole, labels = labelled(whole.replace([np.inf, -np.inf], np.nan))
    whole.attrs = tables[0].attrs | {"labels": labels, "units": units}
    return whole.assign(sound=whole.filter(MARKS).fillna(True).astype(bool).all(axis=1))


def _waived(table: pd.DataFrame, name: str) -> pd.Series:
    """The points that count as converged although this quantity has not."""
    if name in LAGGING and "unchecked" in table:
        return table.unchecked.str.contains(name, na=False)
    return pd.Series(False, table.index)


def _panel(figure: Figure, ax: Axes, table: pd.DataFrame, name: str, whole: pd.DataFrame) -> None:
    axes = list(varied(table))
    table = table.assign(sound=table.sound & ~_waived(table, name))
    if name not in table or table[name].isna().all():
        note = f"{table.attrs['labels'].get(name, name)}:\ninfinite or undefined"
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", va="center", fontsize=8)
        ax.set(xticks=[], yticks=[])
    elif "ranges" in table.attrs["parameters"]:
        _scatter(figure, ax, table, name)
    elif len(axes) == 1:
        for index, rows in table.groupby("reading"):
            _line(ax, rows.sort_values(axes[0]), axes[0], name, index)
    else:
        _heat_map(figure, ax, table, axes, name, whole[name])


def _footnote(figure: Figure, table: pd.DataFrame, quantities: Sequence[str]) -> None:
    for name in quantities:
        table = table.assign(converged=table.converged & ~_waived(table, name))
    held = []
    if table.attrs["units"].get("gamma") == UNITS["gamma"] and table.gamma.nunique() == 1:
        held.append(rf"$\gamma={table.gamma.iat[0]:g}$")
    levels = table.get("levels", pd.Series(dtype=int))
    if len(levels := levels[levels > 0]) and "levels" not in varied(table):
        held.append(f"{' to '.join(map(str, sorted({levels.min(), levels.max()})))} levels")
    solvers = {each for each in table.get("solver", ()) if isinstance(each, str) and each}
    if solvers - {"quantum"}:
        names = " and ".join(sorted(solvers)).replace("_", "-")
        held.append(f"{names} solver{'s' if len(solvers) > 1 else ''}")
    notes = [Line2D([], [], ls="", label=", ".join(held))]
    faults = [words for mark, words in MARKS.items() if not np.all(table.get(mark, True))]
    if faults:
        notes.append(Line2D([], [], ls="", marker="x", color=RED, label=" or ".join(faults)))
    figure.legend(
        handles=notes, loc="outside lower center", ncols=2 if figure.get_figwidth() > COLUMN else 1
    )


def compare(tables: Mapping[str, pd.DataFrame], quantities: Sequence[str]) -> Figure:
    """Sweeps by name: lines on the same axes, or else a column of panels each, on shared scales."""
    first = next(iter(tables.values()))
    whole = prepared([*tables.values()], shared_units(tables, quantities))
    lines = len(varied(first)) == 1 and "axes" in first.attrs["parameters"]
    if lines or len(tables) == 1:
        figure, panels = panel_grid(len(quantities), 3, 2.0 if lines else 2.6)
        for ax, name in zip(panels, quantities, strict=True):
            _panel(figure, ax, whole, name, whole)
    else:
        shared = {"sharex": "row", "sharey": "row"} if "ranges" in first.attrs["parameters"] else {}
        figure, panels = panel_grid(len(quantities) * len(tables), len(tables), 2.6, **shared)
        for index, ax in enumerate(panels):
            row, column = divmod(index, len(tables))
            _panel(figure, ax, whole[whole.reading == column], quantities[row], whole)
            ax.set_title([*tables][column], loc="right", parse_math=False)
    if lines and len(tables) > 1:
        marks = [
            Line2D([], [], color=COLOURS[k % 6], marker="os^vDP"[k % 6], ms=3)
            for k in range(len(tables))
        ]
        names = [name.replace("$", r"\$") for name in tables]
        figure.legend(marks, names, loc="outside upper center", ncols=min(4, len(tables)))
    letter(panels)
    _footnote(figure, whole, quantities)
    return figure


def draw(table: pd.DataFrame, quantities: Sequence[str]) -> Figure:
    return compare({"": table}, quantities)
