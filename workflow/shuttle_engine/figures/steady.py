"""A steady state, as each solver gives it."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuttle_engine.analysis.phase_space import smooth_density, wigner
from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError
from shuttle_engine.figures.labels import prefixed
from shuttle_engine.figures.style import BLUE, COLUMN, LENGTH, MOMENTUM, PAGE, POWER, RED, letter
from shuttle_engine.quantities import UNITS
from shuttle_engine.solvers.results.base import Result
from shuttle_engine.solvers.results.steady import (
    BroadenedState,
    ClassicalSteadyState,
    PhaseSpaceState,
    RateState,
    Resonance,
    SteadyState,
)
from shuttle_engine.solvers.shared.line import Line

CHARGES = ("uncharged", "charged")
FLUXES = ("heat_hot", "control", "power_field", "heat_cold", "power_load")
NATURAL = {"x": LENGTH, "p": MOMENTUM, "heat_hot": POWER}
NATURAL |= {"work": r"$(\hbar\omega)$", "frequency": r"$(\omega)$"}


class Scale(NamedTuple):
    factor: float  # from natural units to those of an axis
    unit: str


def _scale(name: str, values: Array, device: Hardware | None) -> Scale:
    """For an axis with these values of a quantity: in natural units, or in a device's SI ones."""
    if device is None:
        return Scale(1.0, NATURAL[name])
    size, unit = device.si_unit(name, UNITS[name])
    if name == "p":  # kg m/s takes no prefix
        power = 3 * math.floor(math.log10(size * abs(values).max()) / 3)
        return Scale(size / 10.0**power, f"($10^{{{power}}}$ {unit})")
    prefix, unit = prefixed(size * values, unit)
    return Scale(size / prefix, f"({unit})")


def _steady(result: SteadyState, device: Hardware | None) -> Figure:
    figure = Figure(figsize=(PAGE, 3))
    portrait, levels = figure.subplots(1, 2)
    x, p, w = wigner(result.state.sum(axis=0), result.model.shape)
    rows, columns = (np.flatnonzero(abs(w).max(axis=k) > 2e-3 * w.max()) for k in (1, 0))
    seen = np.s_[rows[0] : rows[-1] + 1], np.s_[columns[0] : columns[-1] + 1]
    scale = {"vmin": -w.max(), "vmax": w.max(), "cmap": "RdBu_r"}
    x, p = x[seen[0]], p[seen[1]]
    across, up = _scale("x", x, device), _scale("p", p, device)
    mesh = portrait.pcolormesh(
        x * across.factor, p * up.factor, w[seen].T, rasterized=True, **scale
    )
    figure.colorbar(mesh, label=r"Wigner function $(1/\hbar)$")
    portrait.set(xlabel=f"$x$ {across.unit}", ylabel=f"$p$ {up.unit}")
    _populations(levels, result.state.diagonal(axis1=1, axis2=2).real)
    letter([portrait, levels])
    return figure


def _populations(ax: Axes, populations: Array) -> None:
    for each, mark, label in zip(populations, ("o-", "s--"), CHARGES, strict=True):
        size = 2 if len(each) < 200 else 0
        ax.semilogy(each.clip(1e-16), mark, ms=size, lw=0.7, label=label)
    ax.set(xlabel="level", ylabel="population")
    ax.locator_params("x", integer=True)
    ax.legend()


def _eigenstates(result: RateState) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.6))
    _populations(ax := figure.subplots(), result.populations)
    ax.set_xlabel("level, about the charge's own centre")
    return figure


def _density(result: PhaseSpaceState, device: Hardware | None) -> Figure:
    """Each charge's share of the density, on its own colour scale."""
    figure, wall = Figure(figsize=(PAGE, 3.2)), result.model.shape.has_wall
    x, p, density = smooth_density(result)
    seen = (density / density.max(axis=(1, 2), keepdims=True).clip(1e-300) > 2e-3).any(axis=0)
    across, up = _scale("x", x[seen], device), _scale("p", p[seen], device)
    x, p, aspect = x * across.factor, p * up.factor, "auto" if wall else across.factor / up.factor
    axes = figure.subplots(1, 2, sharex=True, sharey=True)
    for ax, each, label in zip(axes, density, CHARGES, strict=True):
        mesh = ax.pcolormesh(x, p, each, shading="gouraud", cmap="Blues", vmin=0, rasterized=True)
        figure.colorbar(mesh, label=rf"density, {label} $(1/\hbar)$", shrink=0.9)
        ax.set(xlabel=f"$x$ {across.unit}", facecolor=mesh.cmap(0), aspect=aspect)
    margin = 0.04 * np.ptp(p[seen])
    axes[0].set(ylabel=f"$p$ {up.unit}", ylim=(p[seen].min() - margin, p[seen].max() + margin))
    margin *= across.factor / up.factor
    axes[0].set_xlim(0 if wall else x[seen].min() - margin, x[seen].max() + margin)
    if not result.converged:
        axes[1].set_title("not converged", loc="right", color=RED)
    letter(axes)
    return figure


def _in_the_potential(result: BroadenedState, device: Hardware | None) -> Figure:
    figure = Figure(figsize=(PAGE, 2.5))
    potential, position, energy = axes = figure.subplots(1, 3)
    across, up = _scale("x", result.positions, device), _scale("work", result.potential, device)
    x = result.positions * across.factor
    potential.plot(x, result.potential * up.factor, color=BLUE)
    potential.set(xlabel=f"$x$ {across.unit}", ylabel=f"mean potential {up.unit}")
    position.plot(x, result.density / across.factor, color=BLUE)
    position.set(xlabel=f"$x$ {across.unit}", ylabel=f"density {_inverse(across)}", ylim=(0, None))
    likely = result.distribution > 1e-7 * result.distribution.max()
    for branch in np.unique(result.branches[likely]):
        seen = likely & (result.branches == branch)
        energy.semilogy(result.energies[seen] * up.factor, result.distribution[seen] / up.factor)
    energy.set(xlabel=f"energy {up.unit}", ylabel=f"density {_inverse(up)}")
    if not result.converged:
        energy.set_title("not converged", loc="right", color=RED)
    letter(axes)
    return figure


def _inverse(scale: Scale) -> str:
    return scale.unit.replace("(", "(1/", 1)


def _line(result: Resonance, device: Hardware | None) -> Figure:
    """A line that was stored without its shape is drawn as a Lorentzian."""
    figure, omegas, spectrum = Figure(figsize=(COLUMN, 2.6)), result.omegas, result.spectrum
    if omegas is None or spectrum is None:
        omegas = Line(result.frequency, result.linewidth).surroundings()
        spectrum = 1 / (1 + (2 * (omegas - result.frequency) / result.linewidth) ** 2)
    across, ax = _scale("frequency", omegas - result.frequency, device), figure.subplots()
    ax.plot((omegas - result.frequency) * across.factor, spectrum / spectrum.max(), color=BLUE)
    peak = _scale("frequency", np.array([result.frequency]), device)
    ax.set(xlabel=f"frequency, less that of the peak {across.unit}", ylim=(0, 1.05))
    ax.set_ylabel("spectrum of $x$, over its peak")
    ax.locator_params("x", nbins=5)
    title = f"peak at {result.frequency * peak.factor:.7g} {peak.unit}, $Q$ = {result.quality:.4g}"
    ax.set_title(title, color="k" if result.converged and result.valid else RED)
    return figure


def _fluxes(result: ClassicalSteadyState, device: Hardware | None) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.4))
    means, errors = (np.array([result[name + end] for name in FLUXES]) for end in ("", "_error"))
    ax, power = figure.subplots(), _scale("heat_hot", means, device)
    ax.barh(FLUXES, means * power.factor, xerr=errors * power.factor, color=BLUE)
    ax.set_xlabel(f"power {power.unit}")
    ax.invert_yaxis()
    return figure


def plot(result: Result[float], device: Hardware | None = None) -> Figure:
    """`result` is in natural units. With a device, the axes are in SI."""
    if isinstance(result, SteadyState):
        return _steady(result, device)
    if isinstance(result, PhaseSpaceState):
        return _density(result, device)
    if isinstance(result, BroadenedState):
        return _in_the_potential(result, device)
    if isinstance(result, Resonance):
        return _line(result, device)
    if isinstance(result, RateState):
        return _eigenstates(result)
    if isinstance(result, ClassicalSteadyState):
        return _fluxes(result, device)
    raise ShuttleError(f"result is a {type(result).__name__}, which has no plot. Print it.")
