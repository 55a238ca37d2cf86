"""Part B where no jump occurs and nothing dephases: KρK with one fixed K, in two products.

The first wait of a step is drawn before the state is looked at. If it outlasts the step at every
position, or at all of those among which the draw will fall, then the position itself is not needed,
and nor is its basis.
"""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.free import sandwich
from shuttle_engine.solvers.shared.compilation import compiled


class Quiet(NamedTuple):
    """Every matrix is in the energy basis."""

    longest_wait: Array  # (charge): a wait past this means no jump; infinite if K is not all of B
    near: Array  # (m, n): the projector on the lowest positions, where the ground state lies
    near_wait: Array  # (charge): a wait past this means no jump at any of those
    survival: Array  # (charge, m, n): K
    position: Array
    force: Array  # in units of the monitor's `force_scale`


@compiled
def is_quiet(state: Array, quiet: Quiet, charge: int, uniform: float, wait: float) -> bool:
    """Whether the position that `uniform` would draw is sure to see no jump."""
    if wait >= quiet.longest_wait[charge]:
        return True
    return wait >= quiet.near_wait[charge] and uniform < np.dot(quiet.near.ravel(), state.ravel())


@compiled
def pass_quietly(
    state: Array, quiet: Quiet, charge: int, moved: Array, scratch: Array
) -> tuple[float, float]:
    """ρ ← KρK, normalised. Return the shift of ⟨x⟩, and the mean of the force before and after."""
    sandwich(quiet.survival[charge], state, quiet.survival[charge], scratch, moved)
    trace = 0.0
    for m in range(len(state)):
        trace += moved[m, m]
    scale, shift, pull = state.dtype.type(1 / trace), state.dtype.type(0), state.dtype.type(0)
    flat, raw = state.ravel(), moved.ravel()
    position, force = quiet.position.ravel(), quiet.force.ravel()
    for e in range(len(flat)):
        old, new = flat[e], scale * raw[e]
        flat[e] = new
        shift += position[e] * (new - old)
        pull += force[e] * (new + old)
    return np.float64(shift), np.float64(pull) / 2
