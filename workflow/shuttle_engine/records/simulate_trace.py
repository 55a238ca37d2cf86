"""`simulate_trace`: what a charge sensor would read."""

from typing import TYPE_CHECKING

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, number, seed_of, whole
from shuttle_engine.records.detector import PERFECT, Detector
from shuttle_engine.records.filters.chain import Chain, every_level, two_states
from shuttle_engine.records.filters.cutoff import (
    hbar_factor,
    judge_populations,
    levels_for_records,
)
from shuttle_engine.records.filters.hbar_scaling import with_larger_hbar
from shuttle_engine.records.filters.kernels.populations import walk
from shuttle_engine.records.filters.propagators import powers
from shuttle_engine.records.parameters import (
    ModelOrDevice,
    model_of,
    omega_of,
    require_model_or_device,
)
from shuttle_engine.records.time_units import SECOND
from shuttle_engine.solvers.results.base import frame_of
from shuttle_engine.solvers.shared.progress import solving
from shuttle_engine.units import UNKNOWN

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_READINGS = 50_000_000


def _states(chain: Chain, interval: float, uniforms: Array) -> Array:
    """The state at each reading, as an index into the flattened populations."""
    blocks = next(powers(chain.unseen(), 0 * chain.start, interval)).blocks
    onward = blocks.transpose(1, 3, 0, 2).reshape(chain.start.size, -1)
    return walk(uniforms, chain.start.ravel().cumsum(), onward.cumsum(axis=1).copy("C"))


def simulate_trace(
    model: ModelOrDevice, readings: int, spacing: float, seed: int = 0, detector: Detector = PERFECT
) -> "DataFrame":
    """A trace from the steady state of the rate equation, as `read_trace` would give it.

    Args:
        model: a `Model` or a `Device`.
        readings: how many.
        spacing: the time between them: in seconds for a device, and else in 1/ω.
        seed: the same seed gives the same trace.
        detector: with a `signal` and a `noise`, the trace is of that signal, and not of the charge.
    """
    require_model_or_device(system := model)
    if not isinstance(detector, Detector) or (detector.signal is None) != (detector.noise is None):
        raise ShuttleError("detector must be a Detector, with both signal and noise or neither.")
    count, random = (
        whole("readings", readings, 1, MAX_READINGS),
        np.random.default_rng(seed_of(seed)),
    )
    spacing, own = number("spacing", spacing, 1e-30, 1e30), model_of(system)
    with solving("trace"):
        if own.is_coupled:
            if (factor := hbar_factor(own)) > 1:
                own = with_larger_hbar(own, factor)
            chain = every_level(own := levels_for_records(own), None)
            judge_populations(own, np.zeros(1))
        else:
            chain = two_states(own, steady=True)
        states = _states(chain, spacing * omega_of(system), random.random(count))
    t, charge = spacing * np.arange(count), states // chain.start.shape[1]
    units = {"t": SECOND} if isinstance(system, Hardware) else {}
    if detector.signal is None or detector.noise is None:
        return frame_of({"t": t, "charge": charge}, **units)
    signal = random.normal(np.take(detector.signal, charge), np.take(detector.noise, charge))
    return frame_of({"t": t, "signal": signal}, signal=UNKNOWN, **units)
