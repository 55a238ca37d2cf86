"""The propagator for any wait, as a product of powers, among the few modes that outlast a wait."""

from itertools import chain as joined
from itertools import islice
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.records.filters.slow.chain import Chain
from shuttle_engine.records.filters.slow.kernels.steps import Ladder
from shuttle_engine.records.filters.slow.powers import Power, powers

FINEST = 2**-24  # a tick, as a share of the shorter waits
ON_GRID = 2e-3  # of a spacing: written times are rounded by up to this
FORGOTTEN = 1e-13  # a mode that falls to this within the shortest wait is left out
FEW_LEVELS = 8  # are quicker to keep than to reduce


class Ticks(NamedTuple):
    """Waits as whole numbers of a `tick`, for each record. No counts means 1 throughout."""

    tick: float
    counts: list[Array]

    @property
    def range(self) -> tuple[int, int]:
        given = [each for each in self.counts if len(each)] or [np.ones(1, int)]
        return int(min(map(np.min, given))), int(max(map(np.max, given)))


def fine_ticks(waits: list[Array]) -> Ticks:
    every = np.concatenate(waits)
    tick = max(FINEST * np.quantile(every[every > 0], 0.1), every.max() * 2.0**-61)
    return Ticks(float(tick), [np.rint(each / tick).astype(np.int64) for each in waits])


def reading_ticks(times: list[Array]) -> Ticks:
    """Even readings take one step each, and a gap a whole number of them."""
    waits = [np.diff(each) for each in times]
    every = waits[0] if len(waits) == 1 else np.concatenate(waits)
    if not len(every) or every.max() - every.min() <= 2 * ON_GRID * every.min():
        return Ticks(
            float(every.mean()) if len(every) else 1.0, [np.zeros(0, np.int64)] * len(times)
        )
    spacing = every[every < 1.5 * every.min()].mean()
    steps = np.rint(every / spacing)
    if steps.max() < 2**40 and (abs(every / spacing - steps) <= ON_GRID * steps).all():
        return Ticks(float(spacing), [np.rint(each / spacing).astype(np.int64) for each in waits])
    return fine_ticks(waits)


def _slow_modes(power: Power, start: Array) -> Array:
    """For each charge, orthonormal columns that span the start and all that this power leaves."""
    found = []
    for blocks, begun in zip(power.blocks, start, strict=True):
        parts = [each / each.max() for each in (*blocks, begun[:, None]) if each.any()]
        triangle = np.asarray(np.linalg.qr(np.hstack(parts or [*blocks]).T, mode="r"))
        vectors, sizes, _ = np.linalg.svd(triangle.T)
        found.append((vectors, (sizes > FORGOTTEN * sizes[0]).sum()))
    rank = max(count for _, count in found)
    return np.array([vectors[:, :rank] for vectors, _ in found])


def ladder_of(chain: Chain, rates: Array, clicks: Array, ticks: Ticks) -> tuple[Ladder, Array]:
    """The kernels' tables, and the modes that they are written in.

    `rates` are the unseen transitions. `clicks[c]` is what channel c does to its charge, c mod 2.
    """
    levels, (shortest, longest) = chain.start.shape[1], ticks.range
    leaks = np.array([clicks[charge::2].sum(axis=(0, 1)) for charge in (0, 1)])
    rungs = islice(powers(rates, leaks, ticks.tick), max(longest.bit_length(), 1))
    opening = list(islice(rungs, shortest.bit_length()))
    lead = sum(not each.scales.any() for each in opening) - 1
    modes = np.array([np.eye(levels)] * 2)
    if lead >= 0 and levels > FEW_LEVELS:
        modes = _slow_modes(opening[lead], chain.start)
    back = modes.swapaxes(1, 2)
    reduced = [
        (back[:, None] @ blocks @ modes, scales) for blocks, scales in joined(opening, rungs)
    ]
    blocks, scales = (np.array(each) for each in zip(*reduced, strict=True))
    after_click = np.zeros((len(clicks), 2, modes.shape[2], modes.shape[2]))
    click_rates = np.zeros((len(clicks), modes.shape[2]))
    for channel, jump in enumerate(clicks):
        jumped, after = jump @ modes[channel % 2], 1 - channel % 2
        click_rates[channel] = jumped.sum(axis=0)
        if lead >= 0:
            after_click[channel] = back @ opening[lead].blocks[:, after] @ jumped
        else:
            after_click[channel, after] = jumped
    observables = np.einsum("qnl,nlr->qnr", np.array([*chain.observables.values()]), modes)
    tables = blocks, scales, modes.sum(axis=1), observables, after_click, click_rates
    return Ladder(lead, *map(np.ascontiguousarray, tables)), modes
