"""Figure 1: the cycle of engine and controller, and the device."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from shuttle_engine.figures.style import BLUE, COLUMN, GREY, RED, SKY, letter, well

HOT, COLD = "#FBE3D2", "#DCEEF9"
DRAIN, TOP = 5.0, 9.4  # where the drain and the tops of the leads are drawn


def _arrow(
    ax: Axes,
    start: tuple[float, float],
    end: tuple[float, float],
    colour: str = "k",
    bend: float = 0,
    head: str = "-|>",
) -> None:
    style = {"arrowstyle": head, "color": colour, "lw": 1, "connectionstyle": f"arc3,rad={bend}"}
    ax.annotate("", end, start, arrowprops=style | {"shrinkA": 0, "shrinkB": 0})


def _cycle(ax: Axes) -> None:
    corners = {1: (1.9, 4.1), 2: (8.1, 4.1), 3: (8.1, 1.5), 4: (1.9, 1.5)}
    for step, (x, y) in corners.items():
        state, colour = (1, HOT) if step < 3 else (2, COLD)
        label = rf"$\rho(t_{step})\otimes|n_{state}\rangle\langle n_{state}|$"
        box = {"boxstyle": "round,pad=0.4", "fc": colour, "ec": "k", "lw": 0.6}
        ax.text(x, y, label, ha="center", va="center", bbox=box)
    _arrow(ax, (3.7, 4.1), (6.3, 4.1))
    _arrow(ax, (6.3, 1.5), (3.7, 1.5))
    _arrow(ax, (8.1, 3.55), (8.1, 2.05))
    _arrow(ax, (1.9, 2.05), (1.9, 3.55))
    ax.text(7.9, 2.8, "controller\nswitches", ha="right", va="center", fontsize=8)
    ax.text(2.1, 2.8, "switches back,\nto " + r"$\rho(t_5)$", va="center", fontsize=8)
    for y, name, colour in ((5.5, "hot bath", RED), (0.1, "cold bath", BLUE)):
        ax.text(5, y, name, color="w", ha="center", va="center", bbox={"fc": colour, "ec": "none"})
    _arrow(ax, (5, 5.1), (5, 4.25), RED)
    _arrow(ax, (5, 1.35), (5, 0.5), BLUE)
    ax.text(5.2, 4.7, r"$\dot Q_\mathrm{H}$", color=RED, va="center")
    ax.text(5.2, 0.92, r"$\dot Q_\mathrm{C}$", color=BLUE, va="center")
    ax.set(xlim=(0, 10), ylim=(-0.4, 6))


def _lead(ax: Axes, left: float, name: str, temperature: float, fill: str, colour: str) -> None:
    """A lead, under its Fermi function: energy runs upward and occupation across."""
    ax.add_patch(Rectangle((left, 0), 1.5, TOP, fc=fill, ec="k", lw=0.6))
    ax.text(left + 0.75, TOP / 2, name, ha="center", va="center", rotation=90)
    energy = np.linspace(-1.7, 1.7, 200)
    occupation = 1.5 / (1 + np.exp(energy / temperature))
    ax.fill_betweenx(TOP + 2.2 + energy, left, left + occupation, fc=fill, ec=colour, lw=0.9)
    ax.text(left + 0.85, TOP + 3.5, rf"$f_{name[0]}(E)$", color=colour, ha="center")


def _device(ax: Axes, wavefunctions: pd.DataFrame) -> None:
    _lead(ax, -1.5, "source (hot)", 0.55, HOT, RED)
    _lead(ax, DRAIN, "drain (cold)", 0.03, COLD, BLUE)
    ax.plot([-1.5, DRAIN + 1.5], 2 * [TOP + 2.2], ":", color=GREY, lw=0.8)
    ax.text(DRAIN / 2, TOP + 2.45, r"chemical potential $\mu$", ha="center", fontsize=8)
    # The lowest levels fill the gap between the leads, and x = 0 is at the wall if there is one.
    shape = well(wavefunctions)
    rise = TOP / (shape.energy(wavefunctions.m.max()) + 0.95 * shape.spacing)
    reach = np.sqrt(2 * TOP / rise)
    origin, stretch = (0.0, 1.0) if shape.has_wall else (DRAIN / 2, 0.45 * DRAIN / reach)
    x = np.linspace(max(shape.wall, -reach), reach, 100)
    outline = np.maximum(origin + stretch * x, 0.05), rise * shape.potential(x)
    ax.plot([outline[0][0], *outline[0]], [TOP, *outline[1]], "k--", lw=1)
    drawn = wavefunctions.assign(x=origin + stretch * wavefunctions.x)
    for m, level in drawn[drawn.x.between(0, DRAIN)].groupby("m"):
        energy = rise * shape.energy(m)
        ax.fill_between(level.x, energy, energy + level.psi, fc=SKY, ec=BLUE, lw=0.6, alpha=0.7)
        ax.text(DRAIN - 0.1, energy + 0.25, rf"$\psi_{m}$", ha="right", color=BLUE, fontsize=8)
    middle, height = DRAIN / 2, TOP + 0.1
    ax.plot(middle, height, "o", ms=13, color=RED, mec="k")
    ax.text(middle, height, "$e$", color="w", ha="center", va="center")
    _arrow(ax, (0.1, height), (middle - 0.35, height + 0.1), bend=-0.25)
    _arrow(ax, (middle + 0.35, height + 0.1), (DRAIN - 0.1, height), bend=-0.25)
    ax.text(1.1, height + 1.0, r"$\Gamma_s F_s^2$", ha="center", fontsize=8)
    ax.text(3.9, height + 1.0, r"$\Gamma_d F_d^2$", ha="center", fontsize=8)
    _arrow(ax, (0, 0), (DRAIN, 0), head="-")
    ax.plot([middle, middle], [0, -0.2], "k", lw=0.8)
    for place, name in {middle: "$x_0$", origin: "$x=0$"}.items():
        ax.text(place, -0.3, name, ha="center", va="top")
    along = np.linspace(0, 1, 60)
    ax.plot(
        -1.2 + 2 * along,
        -2.2 + 0.3 * np.sin(16 * np.pi * along) * np.sin(np.pi * along),
        RED,
        lw=0.8,
    )
    _arrow(ax, (0.8, -2.2), (1.4, -0.15), RED, 0.3)
    ax.text(-0.2, -2.8, r"Johnson noise $\gamma$", color=RED, ha="center", va="top", fontsize=8)
    _arrow(ax, (3.6, -0.15), (4.4, -2.3), BLUE, 0.3)
    ax.text(
        5, -2.8, r"damping $\kappa$ to cold bath", color=BLUE, ha="center", va="top", fontsize=8
    )
    ax.set(xlim=(-1.7, DRAIN + 1.7), ylim=(-3.7, TOP + 4.4))


def draw(wavefunctions: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(COLUMN, 5.2))
    cycle, device = figure.subplots(2, height_ratios=(1, 1.65))
    _cycle(cycle)
    _device(device, wavefunctions)
    for ax in (cycle, device):
        ax.set_axis_off()
    letter([cycle, device])
    return figure
