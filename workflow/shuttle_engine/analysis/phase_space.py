"""The Wigner function in the real x and p of the half-line.

`qutip.wigner` would give that of the ladder operator `a`, whose quadratures are not x and p.
"""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.operators import wavefunctions


def position_grid(levels: int) -> Array:
    """From the wall to beyond the top level, fine enough for twice its momentum."""
    reach = np.sqrt(4 * levels + 3)
    return np.arange(0, reach + 3, min(0.08, np.pi / (4 * reach)))


def position_density(state: Array, x: Array) -> Array:
    """⟨x|ρ|x⟩."""
    psi = wavefunctions(len(state), x)
    return (psi * (state.real @ psi)).sum(axis=0)


def wigner(state: Array) -> tuple[Array, Array, Array]:
    """W(x, p) = (1/π) ∫ ⟨x+y|ρ|x-y⟩ exp(-2ipy) dy, with |y| < x. Returns x, p and W[x, p]."""
    x = position_grid(len(state))
    size, dx = len(x), x[1]
    psi = wavefunctions(len(state), x)
    kernel = psi.T @ state @ psi
    centre, offset = np.ogrid[:size, : size // 2 + 1]
    inside = (offset <= centre) & (centre + offset < size)
    chords = np.where(inside, kernel[(centre + offset) % size, centre - offset], 0)
    # The chord for -y is the conjugate of that for y. Padding refines the grid of p.
    points = 2 * size
    w = np.fft.fftshift(np.fft.hfft(chords, points), axes=1) * dx / np.pi
    return x, np.pi * np.fft.fftshift(np.fft.fftfreq(points, dx)), w
