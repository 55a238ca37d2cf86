"""Clicks taken from a sampled signal, which lack the events between two samples."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.records.clicks import Clicks
from shuttle_engine.records.detector import Detector
from shuttle_engine.records.traces import Trace

FEWEST_WAITS, MOST_WAITS = 12, 2000  # that the grid is judged by
OFF_GRID = 0.1  # of a spacing, which the rounding of written times may add to a wait
NEGLIGIBLE_LOSS = 0.003  # of the events


def _spacing(waits: Array) -> float | None:
    """The largest interval of which every wait is a multiple, with the shortest at most three."""
    shortest = waits[waits < 1.2 * waits.min()].mean()
    for spacing in shortest / np.arange(1, 4):
        for longest in (8, 64, np.inf):  # each estimate counts the steps of longer waits
            steps = np.rint(waits / spacing)
            spacing = waits[steps <= longest].sum() / steps[steps <= longest].sum()
        if (abs(waits / spacing - steps) < OFF_GRID).all() and len(np.unique(steps)) > 1:
            return float(spacing)
    return None


def coarse_grid(records: list[Clicks]) -> tuple[float, float] | None:
    """The sampling interval, and about what share of the events it hides. None if negligible."""
    opening = [each for each in records[:MOST_WAITS] if len(each.times) > 1]
    if not opening:
        return None
    waits = np.concatenate([np.diff(each.times[:MOST_WAITS]) for each in opening])
    ends = np.concatenate([each.channels[1:MOST_WAITS] % 2 for each in opening])
    if (waits > 0).sum() < FEWEST_WAITS or (spacing := _spacing(waits[waits > 0])) is None:
        return None
    stays = [max(waits[ends == end].mean(), spacing) for end in np.unique(ends)]
    hidden = -np.expm1(-sum(spacing / stay for stay in stays) / 2)
    return (spacing, float(hidden)) if hidden > NEGLIGIBLE_LOSS else None


def _as_trace(clicks: Clicks, spacing: float) -> Trace | None:
    if not len(clicks.times):
        return None
    waits = np.diff(clicks.times)
    steps = np.rint(waits / spacing).astype(np.int64)
    spacing = float(waits.sum() / steps.sum()) if steps.any() else spacing
    alternate = (np.diff(clicks.channels) != 0).all()
    if not (alternate and steps.all() and (abs(waits / spacing - steps) < OFF_GRID).all()):
        return None
    before, after = (
        int(gap / spacing + OFF_GRID) for gap in (clicks.times[0], clicks.end - clicks.times[-1])
    )
    stays = [max(before, 1), *steps, after + 1]
    charges = np.repeat([clicks.channels[0], *(1 - clicks.channels)], stays).astype(float)
    times = spacing * np.arange(len(charges))
    rows = np.repeat(np.array([clicks.rows[0], *clicks.rows]), stays)
    return Trace(clicks.label, clicks.name, times, charges, False, rows)


def as_traces(records: list[Clicks], spacing: float, detector: Detector) -> list[Trace] | None:
    """Rebuild the sampled charge, if the clicks are every change that a charge sensor showed."""
    if detector.which_lead or min(detector.efficiencies) < 1:
        return None
    traces = [trace for each in records if (trace := _as_trace(each, spacing))]
    return traces if len(traces) == len(records) else None
