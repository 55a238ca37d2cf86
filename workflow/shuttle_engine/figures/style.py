"""What the figures share: sizes, colours, axis labels and panel letters."""

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib import colormaps, rc_context, rc_params_from_file
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from shuttle_engine.physics.wells import Well, well_of

STYLE_SHEET = Path(__file__).with_name("paper.mplstyle")
COLUMN, PAGE = 3.4, 7.0  # widths, in inches

# The colour-blind safe palette of Okabe and Ito.
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, RED, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
GREY = "0.55"

LENGTH = r"$(\sqrt{\hbar/M\omega})$"
MOMENTUM = r"$(\sqrt{\hbar M\omega})$"
POWER = r"$(\hbar\omega^2)$"
X = rf"$\langle x\rangle$ {LENGTH}"
P = rf"$\langle p\rangle$ {MOMENTUM}"
V = r"$v=\langle p\rangle/M$ $(\sqrt{\hbar\omega/M})$"
TIME = "time (cycles)"
GAMMA = r"Johnson noise $\gamma$ $(M\omega^2/\hbar)$"
FREQUENCY = r"frequency $\tilde\omega/\omega$"

STEADY_MARK: dict[str, Any] = {
    "marker": "o",
    "ls": "",
    "ms": 5.5,
    "mfc": GREEN,
    "mec": "k",
    "zorder": 5,
}


def house_style() -> AbstractContextManager[Any]:
    """Our style sheet, on Matplotlib's defaults and not on the user's."""
    return matplotlib.style.context(["default", STYLE_SHEET])


def house_font() -> AbstractContextManager[Any]:
    """Only the fonts of our sheet. The family is named outright, so that a text keeps it."""
    sheet = rc_params_from_file(STYLE_SHEET, use_default_template=False)
    keys: Any = "font.serif", "mathtext.fontset", "pdf.fonttype"
    fonts: dict[Any, Any] = {key: sheet[key] for key in keys}
    return rc_context(fonts | {"font.family": sheet["font.serif"]})


class HouseFigure(Figure):
    """A figure that keeps our fonts when a user saves it, which is when ticks are made."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_font():
            super().savefig(*arguments, **options)


def well(table: pd.DataFrame) -> Well:
    """The well that a table was computed for."""
    return well_of(table.attrs.get("parameters", {}))


def in_cycles(table: pd.DataFrame) -> pd.Series:
    """A table's times, in cycles of its well."""
    return table.t / well(table).cycle


def time_label(table: pd.DataFrame, name: str = "time") -> str:
    turns = f"{well(table).cycle / math.pi:g}"
    return rf"{name} (cycles of ${turns if turns != '1' else ''}\pi/\omega$)"


def gamma_colours(table: pd.DataFrame) -> dict[float, Any]:
    """One colour for each of the run's gammas, the same in every figure."""
    gammas = table.attrs.get("parameters", {}).get("gammas") or sorted(set(table.gamma))
    return dict(zip(gammas, colormaps["viridis"](np.linspace(0, 0.85, len(gammas))), strict=True))


def gamma_label(gamma: float) -> str:
    return rf"$\gamma={gamma:g}$"


def letter(axes: Iterable[Axes]) -> None:
    """Letter the panels above their left corners, clear of the data."""
    for index, ax in enumerate(axes):
        name = ascii_lowercase[index % 26] * (1 + index // 26)
        ax.set_title(f"({name})", loc="left", fontweight="bold")


def legend_above(figure: Figure, ax: Axes, columns: int = 3, **options: Any) -> None:
    """The legend of `ax`, outside every panel."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, **options)


def panel_grid(
    count: int, most_columns: int, height: float, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """`count` panels in even rows, a column wide if there is only one."""
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(PAGE if columns > 1 else COLUMN, rows * height + 0.5))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def _plain_number(value: float) -> str:
    """A tick label: plain digits, or a power of ten for a very large or small number."""
    if 1e-4 <= value < 1e5:
        return f"{value:.10g}"
    digits, power = f"{value:.9e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):.10g}{{\times}}"
    return rf"${factor}10^{{{int(power)}}}$"


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis in plain numbers, few enough for a small panel."""
    low, high = axis.get_view_interval()
    if high < 1e4 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1,)))
        axis.set_major_formatter(lambda value, _: _plain_number(value))
    axis.set_minor_formatter(NullFormatter())


def at_least(ax: Axes, span: float = 0.02) -> None:
    """Widen any axis narrower than `span`, so that rounding is not magnified into a signal."""
    for limits, widen in ((ax.get_xlim(), ax.set_xlim), (ax.get_ylim(), ax.set_ylim)):
        if limits[1] - limits[0] < span:
            widen(np.mean(limits) - span / 2, np.mean(limits) + span / 2)
