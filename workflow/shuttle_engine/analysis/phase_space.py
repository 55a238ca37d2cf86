"""The Wigner function in the real x and p.

`qutip.wigner` would give that of the ladder operator `a`, whose quadratures are not x and p
where there is a wall.
"""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.wells import Well


def position_grid(levels: int, well: Well) -> Array:
    """To beyond the top level, or to the wall, and fine enough for twice its momentum."""
    low, reach = well.span(levels)
    return np.arange(max(well.wall, low - 3), reach + 3, min(0.08, np.pi / (4 * reach)))


def position_density(state: Array, x: Array, well: Well) -> Array:
    """⟨x|ρ|x⟩."""
    psi = well.wavefunctions(len(state), x)
    return (psi * (state.real @ psi)).sum(axis=0)


def wigner(state: Array, well: Well) -> tuple[Array, Array, Array]:
    """W(x, p) = (1/π) ∫ ⟨x+y|ρ|x-y⟩ exp(-2ipy) dy. Returns x, p and W[x, p]."""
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
