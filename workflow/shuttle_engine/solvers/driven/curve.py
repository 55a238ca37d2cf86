"""The backbone as a curve: free orbits at enough amplitudes to interpolate between them.

It is solved in spans, each of which reaches four times as far as the one before. A span does not
depend on the drive, so a stronger drive only adds spans.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.driven.orbits import SMALLEST, Orbits, Oscillator, joined

GROWTH = 4
FIRST_NODES = 17
FEWEST_NODES = 5  # of a span that ends early
MOST_SPANS = 24
MOST_HALVINGS = 12
AIM = 1e-3  # the miss allowed at a new node; with that node, the spline is some 16 times better


def _smooth(orbits: Orbits) -> Array:
    """ω² - 1, K, the centre, the charge and the current, which are smooth functions of A²."""
    stiffness = (orbits.frequency - 1) * (orbits.frequency + 1)
    return np.column_stack([stiffness, orbits.damping, orbits.x, orbits.charge, orbits.current])


def _spline(orbits: Orbits) -> CubicSpline:
    return CubicSpline(orbits.amplitude**2, _smooth(orbits))


def _miss(oscillator: Oscillator, known: Orbits, new: Orbits) -> Array:
    """By how much the spline through the known orbits misses each new one, relatively."""
    shift, width = oscillator.scales(new.amplitude, new.frequency, new.damping)
    place = abs(new.x) + 1e-3 * abs(oscillator.model.field) + 1e-5 * new.amplitude
    flow = new.flow + 1e-9 * known.flow.max()
    scales = np.column_stack([2 * shift, width, place, new.charge + 1e-6, flow])
    misses = abs(_spline(known)(new.amplitude**2) - _smooth(new)) / scales
    return np.nan_to_num(misses.max(axis=1), nan=np.inf)


def _before_a_gap(orbits: Orbits) -> Orbits:
    return orbits.take(np.logical_and.accumulate(np.isfinite(orbits.error)))


def _filled(oscillator: Oscillator, first: Orbits, centre: float) -> Orbits:
    """Halve each interval in which the spline misses, and count what is left as an error."""
    known, new = first.take(slice(0, None, 2)), first.take(slice(1, None, 2))
    for halving in range(MOST_HALVINGS + 1):
        miss = _miss(oscillator, known, new)
        rough = (miss > AIM + 4 * new.error) & np.isfinite(miss)
        new = new._replace(error=np.maximum(new.error, miss * (halving == MOST_HALVINGS)))
        known = joined([known, new])
        known = _before_a_gap(known.take(np.argsort(known.amplitude)))
        nodes = known.amplitude
        beside = np.isin(nodes, new.amplitude[rough])
        middles = ((nodes[:-1] + nodes[1:]) / 2)[beside[:-1] | beside[1:]]
        if not len(middles) or len(nodes) < FEWEST_NODES or halving == MOST_HALVINGS:
            break
        new = oscillator.orbits(middles, centre)
    return known


def _span(oscillator: Oscillator, index: int, centre: float) -> Orbits:
    """It ends early, or is empty, if it meets an amplitude that has no orbit."""
    top = oscillator.length * float(GROWTH) ** index
    if index:
        nodes = np.geomspace(top / GROWTH, top, FIRST_NODES)
    else:
        nodes = top * np.linspace(SMALLEST, 1, FIRST_NODES)
    found = _before_a_gap(oscillator.orbits(nodes, centre))
    if len(found.amplitude) >= FEWEST_NODES:
        found = _filled(oscillator, found, centre)
    return found if len(found.amplitude) >= FEWEST_NODES else found.take(slice(0))


def _is_whole(oscillator: Oscillator, span: Orbits, index: int) -> bool:
    top = oscillator.length * float(GROWTH) ** index
    return bool(len(span.x) and span.amplitude[-1] > 0.999999 * top and span.error[-1] < TOLERANCE)


def _confines(orbits: Orbits, drive: float, low: float, high: float) -> bool:
    """Whether no drive between these two frequencies can take the island past these orbits.

    Either the damping takes more than the drive can give, or every frequency is far off resonance.
    """
    size, omega = orbits.amplitude, orbits.frequency
    if (size * orbits.damping * low > 1.05 * drive).any():
        return True
    detuned = size * abs(omega**2 - omega.clip(low, high) ** 2) > 8 * drive
    beyond = np.logical_and.accumulate((orbits.damping > 0)[::-1])[::-1]
    return bool((detuned & beyond & (size < size[-1] / 2)).any())


class Curve(NamedTuple):
    """`spline` gives ω² - 1, K, the centre, the charge and the current against A².

    `confines` is false if the drive may take the island past the last orbit that could be found.
    """

    nodes: Orbits
    spline: PPoly
    confines: bool

    def impedance(self, amplitude: Array, omega: Array | float) -> Array:
        """Z = ω(A)² - Ω² + iK(A)Ω. The complex amplitude z of a driven orbit obeys Zz = F."""
        values = self.spline(amplitude**2)
        return values[..., 0] + (1 - omega) * (1 + omega) + 1j * values[..., 1] * omega

    def slopes(self, amplitude: Array) -> tuple[Array, Array]:
        """A d/dA of ω² and of K."""
        values = self.spline(amplitude**2, 1)
        return 2 * amplitude**2 * values[..., 0], 2 * amplitude**2 * values[..., 1]

    def estimate(self, values: Array, amplitude: Array) -> Array:
        """Interpolate, roughly, something that is known at the nodes."""
        return np.interp(amplitude, self.nodes.amplitude, values)


def curve_for(
    oscillator: Oscillator, spans: list[Orbits], drive: float, low: float, high: float
) -> Curve | None:
    """As much of the backbone as this drive can reach, if there is any.

    `spans` holds those that are solved already, and gains any that are missing.
    """
    used: list[Orbits] = []
    for index in range(MOST_SPANS):
        if index == len(spans):
            spans.append(_span(oscillator, index, used[-1].x[-1] if used else oscillator.wells[0]))
        used += [spans[index]] if len(spans[index].x) else []
        if not _is_whole(oscillator, spans[index], index):
            break
        nodes = joined(used)
        # The noise's effect is estimated from the orbits that it would reach.
        thermal = (nodes.amplitude**2 * nodes.damping > 4 * nodes.noise).any()
        if _confines(nodes, drive, low, high) and (thermal or not oscillator.model.damping):
            break
    if not used:
        return None
    pieces = [_spline(span) for span in used]
    edges = np.concatenate([pieces[0].x[:1], *(piece.x[1:] for piece in pieces)])
    spline = PPoly(np.concatenate([piece.c for piece in pieces], axis=1), edges)
    return Curve(nodes := joined(used), spline, _confines(nodes, drive, low, high))
