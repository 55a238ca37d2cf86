"""The Wigner function in the real x and p.

`qutip.wigner` would give that of the ladder operator `a`, whose quadratures are not x and p
where there is a wall.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BarycentricInterpolator
from scipy.special import roots_legendre

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.physics.wells import Well
from shuttle_engine.records.results import Replay
from shuttle_engine.solvers.results.series import Evolution, Trajectories
from shuttle_engine.solvers.results.steady import PhaseSpaceState, SteadyState


def position_grid(levels: int, well: Well) -> Array:
    """Positions that cover the top level, spaced finely enough for twice its momentum."""
    low, reach = well.span(levels)
    return np.arange(max(well.wall, low - 3), reach + 3, min(0.08, np.pi / (4 * reach)))


def position_density(state: Array, x: Array, well: Well) -> Array:
    """⟨x|ρ|x⟩."""
    psi = well.wavefunctions(len(state), x)
    return (psi * (state.real @ psi)).sum(axis=0)


def wigner(state: Array, well: Well) -> tuple[Array, Array, Array]:
    """W(x, p) = (1/π) ∫ ⟨x+y|ρ|x-y⟩ exp(-2ipy) dy, by FFT on a grid that holds the whole state.

    Returns x, p and W[x, p].
    """
    x = position_grid(len(state), well)
    size, dx = len(x), x[1] - x[0]
    psi = well.wavefunctions(len(state), x)
    kernel = psi.T @ state @ psi
    centre, offset = np.ogrid[:size, : size // 2 + 1]
    inside = (offset <= centre) & (centre + offset < size)
    chords = np.where(inside, kernel[(centre + offset) % size, centre - offset], 0)
    # The chord for -y is the conjugate of that for y. Padding refines the grid of p.
    points = 2 * size
    w = np.fft.fftshift(np.fft.hfft(chords, points), axes=1) * dx / np.pi
    return x, np.pi * np.fft.fftshift(np.fft.fftfreq(points, dx)), w


def oscillator_state(result: Any, row: int = 0) -> Array:
    """The last density matrix that a result holds, with the charge traced out."""
    if isinstance(result, SteadyState | Evolution):
        return result.state.sum(axis=0)
    if not isinstance(result, Trajectories | Replay):
        raise ShuttleError(f"result is a {type(result).__name__}, which holds no quantum state.")
    if getattr(result, "solver", "") == "rates":
        raise ShuttleError("The rate equation has populations, and no density matrix.")
    states = result.states[whole("row", row, -len(result.states), len(result.states) - 1)]
    if not len(states):
        raise ShuttleError("This run kept no states. Pass states_at=[...] to keep some.")
    return states.sum(axis=0) if isinstance(result, Replay) else states[-1]


def wigner_function(result: Any, x: ArrayLike, p: ArrayLike, *, row: int = 0) -> Array:
    """The oscillator's Wigner function in the real x and p, with the charge traced out.

    As from `qutip.wigner`, its shape is (len(p), len(x)), ready for `contourf(x, p, W)`. Unlike
    that, it is right with a wall, and is zero behind it.

    Args:
        result: a steady state; or an evolution, trajectories or a replay, for the last state.
        x: the positions.
        p: the momenta.
        row: which of several trajectories.
    """
    x, p = real_list("x", x, "positions"), real_list("p", p, "momenta")
    state, well = oscillator_state(result, row), result.model.shape
    low, high = well.span(len(state))
    low, high = max(well.wall, low - 6), high + 6
    found = np.zeros((len(p), len(x)))
    # Far beyond the largest momentum that the levels hold, only a wall leaves anything.
    kept = abs(p) <= (1e4 if well.has_wall else high)
    waves = (high + abs(p[kept]).max(initial=0)) * (high - low) / 2
    nodes, weights = roots_legendre(int(0.6 * waves) + 30)
    for column, centre in enumerate(x):
        if (length := min(centre - low, high - centre)) > 0:
            y = length * (nodes + 1) / 2
            ahead, behind = (well.wavefunctions(len(state), centre + side * y) for side in (1, -1))
            chords = (ahead * (state @ behind)).sum(axis=0) * weights * length / np.pi
            found[kept, column] = (np.exp(-2j * np.outer(p[kept], y)) @ chords).real
    return found


def smooth_density(state: PhaseSpaceState, angles: int = 240) -> tuple[Array, Array, Array]:
    """x, p and each charge's density, interpolated between the angles of the solver's grid."""
    own, radii = state.theta, state.radii[:, None]

    def around(values: Array) -> Array:
        finer = np.fft.irfft(np.fft.rfft(values), angles) * angles / len(own)
        return finer[..., np.arange(angles + 1) % angles]

    if state.model.shape.has_wall:
        theta = np.linspace(own[0], own[-1], angles + 1)
        density = BarycentricInterpolator(own, state.density, axis=2)(theta)
    else:  # the angles need not be evenly spaced, but they are a smooth function of their number
        uneven = around(own - 2 * np.pi * np.arange(len(own)) / len(own))
        theta, density = uneven + np.linspace(0, 2 * np.pi, angles + 1), around(state.density)
    return state.centre + radii * np.cos(theta), -radii * np.sin(theta), density
