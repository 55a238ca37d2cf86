"""The spectrum of the current into the drain."""

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.counting import Count, cumulants, lead_counts
from shuttle_engine.solvers.lindblad.steady.resolvent import Resolvent, relative_change, traces
from shuttle_engine.solvers.shared.progress import progress


def drain_spectrum(generator: Generator, blocks: Array, omegas: Array) -> Array:
    leads, spectrum = lead_counts(generator), np.empty(len(omegas))
    with progress("current noise", len(spectrum), "point") as advance:
        for k, omega in enumerate(omegas):
            spectrum[k] = _drain_noise(Resolvent(generator, omega), blocks, leads)
            advance(1)
    return spectrum


def _drain_noise(resolvent: Resolvent, blocks: Array, leads: tuple[Count, Count]) -> float:
    """At a busy drain, S(ω) would be a small difference of large rates. So count at the source.

    What reaches the drain is what left the source, less the growth of the island's charge. With
    R = (L - iω)⁻¹, that turns S = A - 2 Re tr J R (J - I)ρ at the drain into the same expression
    at the source, plus terms in ω that vanish at zero frequency.
    """
    source, drain = leads
    if source.trace(2, blocks) >= 1e-3 * drain.trace(2, blocks):
        return cumulants(resolvent, blocks, drain, 2)[1]
    omega, activity = resolvent.omega, source.trace(2, blocks)
    charged = np.arange(2)[:, None, None] * blocks
    spread = charged - traces(charged).sum() * blocks
    target = source.trace(1, blocks) * blocks - source(1, blocks) - 1j * omega * spread

    def measure(response: Array) -> float:
        return source.trace(1, response) + omega * traces(response)[1].imag

    def change(response: Array, step: Array) -> float:
        return relative_change(measure(step), activity + abs(measure(response)))

    return activity + 2 * measure(resolvent.solve(target, change))
