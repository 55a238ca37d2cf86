"""By how much the noise, which the driven solver leaves out, would change each orbit.

About a stable orbit the slow flow is linear, so the noise spreads the complex amplitude z into a
Gaussian. The mean of the nonlinear force over that Gaussian shifts the orbit, and the mean of the
current over it differs from the current at its centre.
"""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.driven.curve import Curve

# Eight points with the moments of a two-dimensional Gaussian, up to the sixth in the radius.
_RADII = np.sqrt(4 + np.sqrt(8) * np.array([-1, 1]))
POINTS = np.tile(_RADII, 4) * np.exp(0.25j * np.pi * np.arange(8))
WEIGHTS = np.tile(2 + np.sqrt(2) * np.array([1, -1]), 4) / 16


class Blur(NamedTuple):
    """`shift` is that of z, over A. `current` is relative too.

    `skew` is the shift over the spread. Near a fold, it is the spread over the distance to the
    unstable orbit.
    """

    shift: Array
    current: Array
    skew: Array


def noise_blur(curve: Curve, amplitude: Array, omega: Array) -> Blur:
    """For stable orbits of these amplitudes, at these drive frequencies."""
    across = curve.impedance(amplitude, omega)
    stiffening, damping_slope = curve.slopes(amplitude)
    along = across + stiffening + 1j * omega * damping_slope
    # With z = A + a + ib, Zz changes by along × a + across × ib, and ż is i/2Ω times that.
    determinant = (along * across.conj()).real.clip(1e-300)
    trace = (along + across).imag.clip(1e-300)
    size = curve.estimate(curve.nodes.noise, amplitude) / (2 * omega * trace * determinant)
    spread_a = np.sqrt(size * (determinant + abs(across) ** 2))
    spread_b = np.sqrt(size * (determinant + abs(along) ** 2))
    shared = size * (across * along.conj()).imag / spread_a
    own = np.sqrt((spread_b**2 - shared**2).clip(0))
    cloud = np.outer(spread_a + 1j * shared, POINTS.real) + 1j * np.outer(own, POINTS.imag)
    cloud += amplitude[:, None]
    end = curve.nodes.amplitude[-1]
    forces = curve.impedance(abs(cloud).clip(max=end), omega[:, None]) * cloud
    excess = forces @ WEIGHTS - across * amplitude
    a = -(excess * across.conj()).real / determinant
    b = -(excess * along.conj()).imag / determinant
    currents = curve.spline(abs(cloud + (a + 1j * b)[:, None]).clip(max=end) ** 2)[..., 4]
    change = currents @ WEIGHTS - curve.spline(amplitude**2)[:, 4]
    return Blur(
        shift=(a + 1j * b) / amplitude,
        current=change / curve.estimate(curve.nodes.flow, amplitude),
        skew=np.maximum(abs(a) / spread_a, abs(b) / spread_b),
    )
