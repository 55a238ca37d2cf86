"""The slow flow of the complex amplitude z, where x = Re z exp(iΩt):  ż = i(Z(|z|) z - F)/2Ω."""

import numpy as np

from shuttle_engine.solvers.shared.compilation import compiled, kernel

TURN = 0.15  # radians of the flow in one step
UNDECIDED, ESCAPED = -1, -2


@compiled
def imbalance(
    z: complex, knots: np.ndarray, cubics: np.ndarray, omega: float, drive: float
) -> tuple[complex, float]:
    """Zz - F, and a bound on its slope. The cubics are those of ω² - 1 + iKΩ, in |z|²."""
    square = z.real**2 + z.imag**2
    piece = min(max(int(np.searchsorted(knots, square)) - 1, 0), len(knots) - 2)
    offset, value, slope = square - knots[piece], 0j, 0j
    for power in range(4):
        slope = slope * offset + value
        value = value * offset + cubics[piece, power]
    value += (1 - omega) * (1 + omega)
    return value * z - drive, abs(value) + 2 * square * abs(slope)


@kernel
def follow_flow(
    z: complex,
    knots: np.ndarray,
    cubics: np.ndarray,
    omega: float,
    drive: float,
    targets: np.ndarray,
    duration: float,
    most_steps: int,
) -> tuple[int, complex]:
    """The index of the target at which z comes to rest, by Runge-Kutta; and where z is then."""
    time, reach = 0.0, np.abs(targets).min()
    for _ in range(most_steps):
        first, rate = imbalance(z, knots, cubics, omega, drive)
        if abs(first) < 0.02 * drive:
            distances = np.abs(z / targets - 1)
            if distances.min() < 0.02:
                return int(distances.argmin()), z
        if z.real**2 + z.imag**2 > knots[-1]:
            return ESCAPED, z
        step = 1j * TURN / (rate + drive / max(abs(z), reach))
        second = imbalance(z + step * first / 2, knots, cubics, omega, drive)[0]
        third = imbalance(z + step * second / 2, knots, cubics, omega, drive)[0]
        fourth = imbalance(z + step * third, knots, cubics, omega, drive)[0]
        z += step * (first + 2 * second + 2 * third + fourth) / 6
        time += 2 * omega * step.imag
        if time > duration:
            break
    return UNDECIDED, z
