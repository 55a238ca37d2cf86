"""`simulate_trace`: what a charge sensor would read."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, number, seed_of, whole
from shuttle_engine.physics.model import Model
from shuttle_engine.records.detector import PERFECT, Detector
from shuttle_engine.records.filters.chain import Chain, every_level, two_states
from shuttle_engine.records.filters.cutoff import judge_populations, levels_for_records
from shuttle_engine.records.filters.hbar_scaling import (
    FURTHER,
    growth,
    hbar_factor,
    judge_hbar,
    scaled_equation,
    with_larger_hbar,
)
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


def _escape_rates(chain: Chain) -> Array:
    """The mean rate at which the empty island is charged, and the charged one emptied."""
    flows = [(chain.channels[n::2] @ chain.start[n]).sum() for n in (0, 1)]
    return flows / chain.start.sum(axis=1).clip(1e-300)


def _coupled_chain(model: Model) -> Chain:
    factor = hbar_factor(model)
    sized = levels_for_records(with_larger_hbar(model, factor) if factor > 1 else model, 0, factor)
    chain = every_level(scaled_equation(sized, factor), None)
    judge_populations(sized, np.zeros(1), factor)
    if factor > 1:
        further = replace(with_larger_hbar(model, FURTHER * factor), levels=sized.levels)
        rates, check = map(
            _escape_rates, (chain, every_level(scaled_equation(further, FURTHER * factor), None))
        )
        change = (abs(check - rates) / rates.clip(1e-300)).max()
        judge_hbar(0, {"the rate of tunnelling": change / growth(model)})
    return chain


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
        chain = _coupled_chain(own) if own.is_coupled else two_states(own, steady=True)
        states = _states(chain, spacing * omega_of(system), random.random(count))
    t, charge = spacing * np.arange(count), states // chain.start.shape[1]
    units = {"t": SECOND} if isinstance(system, Hardware) else {}
    if detector.signal is None or detector.noise is None:
        return frame_of({"t": t, "charge": charge}, **units)
    signal = random.normal(np.take(detector.signal, charge), np.take(detector.noise, charge))
    return frame_of({"t": t, "signal": signal}, signal=UNKNOWN, **units)
