"""What the controller costs, once its leads have temperatures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.figures.style import BLUE, GREEN, GREY, ORANGE, PAGE, POWER, RED, letter, well

RATE = r"tunnelling rate $\Gamma_s/\omega=\Gamma_d/\omega$"
NONE_HOLDS = "the solver does not hold for this engine:\nsee the notes in controller_rates"


def _sound(table: pd.DataFrame) -> pd.DataFrame:
    """A point is drawn only where its solver holds and has converged."""
    numbers = table.select_dtypes("number").columns.difference(["rate", "temperature_source"])
    return table.assign(**{name: table[name].where(table.note == "") for name in numbers})


def _sign(ax: Axes, table: pd.DataFrame) -> None:
    finite = np.isfinite(table.temperature_source)
    ax.axhline(0, color="k", lw=0.6)
    ax.plot(
        table.temperature_source[finite],
        table.control[finite],
        "o-",
        color=RED,
        ms=3,
        label="leads with temperatures",
    )
    ax.axhline(table.control[~finite].iat[0], color=GREY, ls="--", label="the paper's flat leads")
    ax.set_xlim(table.temperature_source.min() / 1.3, 1.3 * table.temperature_source[finite].max())
    ax.set(xscale="log", ylabel=rf"control flux $\dot E_\mathrm{{control}}$ {POWER}")
    ax.set_xlabel(r"source temperature $T_s=40\,T_d$ $(\hbar\omega/k_B)$")
    ax.ticklabel_format(axis="y", scilimits=(0, 0), useMathText=True)
    ax.yaxis.get_offset_text().set_x(0.12)
    ax.legend(loc="lower right")


def _heats(ax: Axes, shuttle: pd.DataFrame) -> None:
    ax.plot(
        shuttle.rate, shuttle.heat_source, "o-", color=ORANGE, ms=3, label="carried by electrons"
    )
    ax.plot(shuttle.rate, shuttle.heat_hot, "s-", color=BLUE, ms=3, label="Johnson noise")
    ax.plot(
        shuttle.rate, shuttle.control.abs(), "^-", color=RED, ms=3, label="control flux, in size"
    )
    ax.set(ylabel=f"heat flux {POWER}", yscale="log")
    ax.set_ylim(bottom=ax.get_ylim()[0] / 30)
    ax.legend(loc="lower right", bbox_to_anchor=(0.84, 0))


def _power(ax: Axes, runs: dict[str, pd.DataFrame]) -> None:
    shuttle, still = runs["shuttle"], runs["no shuttling"]
    ax.axhline(
        runs["always charged"].power_load.iat[0], color=GREEN, ls="-.", label="always charged"
    )
    ax.plot(shuttle.rate, shuttle.power_load, "o-", color=BLUE, ms=3, label="shuttle")
    ax.plot(still.rate, still.power_load, "--", color=ORANGE, label=r"no shuttling, $\eta=0$")
    ax.set_ylabel(rf"stored power $\mathcal{{P}}_\mathrm{{load}}$ {POWER}")
    ax.set_ylim(bottom=min(0, ax.get_ylim()[0]))
    ax.legend(loc="center left")


def _efficiency(ax: Axes, runs: dict[str, pd.DataFrame]) -> None:
    shuttle = runs["shuttle"]
    ax.axhline(shuttle.carnot.max(), color="k", ls="--", lw=0.8, label="Carnot")
    ax.axhline(
        runs["always charged"].efficiency_total.iat[0], color=GREEN, ls="-.", label="always charged"
    )
    ax.plot(shuttle.rate, shuttle.efficiency, ":", color=BLUE, label="oscillator's heat alone")
    ax.plot(shuttle.rate, shuttle.efficiency_total, "o-", color=BLUE, ms=3, label="all of the heat")
    ax.set_ylabel("efficiency")
    if (shuttle.efficiency_total > 0).any():
        ax.set_yscale("log")
    ax.legend(loc="lower left")


def _mark_one_electron(ax: Axes, shuttle: pd.DataFrame, cycle: float) -> None:
    known = shuttle[shuttle.current > 0]
    carried = np.log(known.current * cycle)
    if carried.min() < 0 < carried.max():
        rate = np.exp(np.interp(0, carried, np.log(known.rate)))
        ax.axvline(rate, color=GREY, lw=0.8, zorder=0)
        ax.annotate(
            "one electron a cycle",
            (rate, 1),
            (0, 3),
            ("data", "axes fraction"),
            "offset points",
            ha="center",
            color="0.35",
            fontsize="small",
        )


def draw(controller: pd.DataFrame, controller_rates: pd.DataFrame) -> Figure:
    figure, table = Figure(figsize=(PAGE, 5.4)), _sound(controller_rates)
    sign, heats, power, efficiency = axes = figure.subplots(2, 2).ravel()
    runs = {name: rows for name, rows in table.groupby("run")}
    _sign(sign, _sound(controller))
    if runs["shuttle"].heat_source.notna().any():
        _heats(heats, runs["shuttle"])
        _power(power, runs)
        _efficiency(efficiency, runs)
        every_rate = controller_rates[controller_rates.run == "shuttle"]
        for ax in axes[1:]:
            ax.set(xscale="log", xlabel=RATE)
            _mark_one_electron(ax, every_rate, well(controller_rates).cycle)
    else:
        for ax in axes[1:]:
            ax.text(0.5, 0.5, NONE_HOLDS, transform=ax.transAxes, ha="center", va="center")
            ax.set(xticks=[], yticks=[])
    letter(axes)
    return figure
