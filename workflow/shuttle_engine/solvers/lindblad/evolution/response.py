"""Tr[a exp(𝓛t) σ] at any times, for several σ at the cost of one: it is `a` that evolves."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.evolution.extrapolation import extrapolate, refinements
from shuttle_engine.solvers.lindblad.evolution.steps import SplitSteps
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.packing import pack

LONGEST_LEG = 8  # in cycles; after each leg the evolution stops if the response has decayed


def _legs(times: Array, unit: float, longest: float) -> list[tuple[float, int, int]]:
    """Runs of equal intervals up to each of the sorted times: the interval, how many, and a stride.

    A long interval is cut into `stride` equal ones, of which only the last ends at a wanted time.
    """
    legs: list[tuple[float, int, int]] = []
    clock = 0.0
    for time in times.tolist():
        length, count, stride = legs[-1] if legs else (0.0, 0, 1)
        if legs and abs(clock + length * stride - time) < 1e-11 * max(time, unit):
            legs[-1] = length, count + stride, stride
        else:
            stride = math.ceil((time - clock) / longest)
            legs.append((length := (time - clock) / stride, stride, stride))
        clock += length * stride
    return legs


def response(
    generator: Generator,
    observable: Array,
    sources: Sequence[Array],
    times: Array,
    size: float,
    tolerance: float,
) -> Array:
    """The traces for a Hermitian `observable` and `sources`, shape (times, sources).

    The sources must be traceless, unless the generator loses trace. `tolerance` is relative to
    `size`.
    """
    model, scale = generator.model, abs(observable).max()
    ordered, places = np.unique(np.append(0.0, times), return_inverse=True)
    start = np.array([np.vdot(observable, source).real for source in sources])
    if len(ordered) == 1 or not scale * size:
        return np.tile(start, (len(times), 1))
    # Each interval takes a whole multiple of its own number of steps, so that all shrink alike.
    unit = min(max(float(np.diff(ordered).mean()), model.cycle / 4096), model.cycle / 8)
    legs = _legs(ordered[1:], unit, LONGEST_LEG * model.cycle)
    weight = max(np.linalg.norm(source, "nuc", axis=(1, 2)).sum() for source in sources)
    spent = 1e-3 * tolerance * size / (weight * scale) if weight else np.inf

    def run(multiple: int) -> tuple[Array, Array]:
        @lru_cache(maxsize=4)
        def steps(length: float) -> SplitSteps:
            substeps = multiple * math.ceil(length / unit - 1e-6)
            return SplitSteps(generator, length, substeps, sources, backward=True)

        state, found = pack(observable) / scale, [start[None] / scale]
        for length, count, stride in legs:
            chunk = max(1, int(LONGEST_LEG * model.cycle / length))
            for done in range(0, count, chunk):
                if min(generator.unseen) == 1:  # the identity never decays, and Tr σ = 0
                    state -= np.einsum("nii->", state) / (2 * model.levels) * np.eye(model.levels)
                if np.linalg.norm(state) < spent:
                    break
                means, state = steps(length)(state, min(chunk, count - done))
                found.append(means[1:][(stride - 1 - done) % stride :: stride])
        traces = scale * np.vstack(found)
        return np.pad(traces, ((0, len(ordered) - len(traces)), (0, 0))), np.zeros(1)

    counts = refinements(model.levels, model.cycle / unit, max(tolerance, 1e-6))
    return extrapolate(run, counts, size, tolerance)[0][places[1:]]
