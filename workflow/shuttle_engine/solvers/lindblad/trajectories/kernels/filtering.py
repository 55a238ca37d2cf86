"""Steps of the state given a measured record. A block that is exactly empty is skipped."""

import cmath
from math import exp, expm1, log
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.free import (
    Basis,
    aligned_zeros,
    copy,
    damp,
    exchange_charge,
    rotate,
    sandwich,
    workspace,
)
from shuttle_engine.solvers.lindblad.splitting import FreeStep
from shuttle_engine.solvers.shared.compilation import compiled, kernel

LEAST_LIKELY = 1e-290


class Filter(NamedTuple):
    """Part B less the jumps that are seen: [[a, b], [c, d]] on each element, in the x basis."""

    dt: float
    propagator: Array  # for a whole step, as `exchange_charge` takes it
    slow: Array  # the larger eigenvalue
    root: Array  # half the gap to the other
    half_gap: Array  # (a - d)/2
    feeding: Array  # (charge, i, j): b and c, what a block gains from the other
    clicks: Array  # (channel, i, j): what a click multiplies its block by
    alone: Array  # (charge): whether that block feeds no other, and its elements do not turn
    decay: Array  # (charge, i, j): then a and d are all there is
    quiet: Array  # (charge): whether a step with no click is KρK
    survival: Array  # (charge, m, n): that K, in the energy basis


@compiled
def trace(block: Array) -> float:
    total = 0.0
    for i in range(len(block)):
        total += block[i, i]
    return total


@compiled
def normalise(blocks: Array) -> float:
    """Return the logarithm of the trace that was divided out."""
    total = trace(blocks[0]) + trace(blocks[1])
    if not total > LEAST_LIKELY:
        return -np.inf
    for n in range(2):
        if trace(blocks[n]) != 0:
            flat, scale = blocks[n].ravel(), 1 / total
            for e in range(len(flat)):
                flat[e] *= scale
    return log(total)


@compiled
def wait_for(blocks: Array, tables: Filter, time: float) -> None:
    """exp(B time) on each element and its mirror image, as `charge_step` has it."""
    for n in range(2):
        if tables.alone[n] and trace(blocks[1 - n]) == 0:
            for i in range(blocks.shape[1]):
                for j in range(i):
                    factor = exp(tables.decay[n, i, j] * time)
                    blocks[n, i, j] *= factor
                    blocks[n, j, i] *= factor
                blocks[n, i, i] *= exp(tables.decay[n, i, i] * time)
            return
    for i in range(blocks.shape[1]):
        for j in range(i + 1):
            slow, root, half_gap = tables.slow[i, j], tables.root[i, j], tables.half_gap[i, j]
            if slow.imag == 0 and root.imag == 0:
                decay = complex(exp(slow.real * time))
                fading = complex(exp(-2 * root.real * time))
                spread = complex(
                    -expm1(-2 * root.real * time) / (2 * root.real) if root.real else time
                )
            else:
                decay, fading = cmath.exp(slow * time), cmath.exp(-2 * root * time)
                small = abs(root.real) + abs(root.imag) < 1e-5 / time
                spread = time * (1 - root * time) if small else (1 - fading) / (2 * root)
            slope, rest = decay * spread, decay * fading
            empty = (
                complex(blocks[0, i, j] + blocks[0, j, i], blocks[0, i, j] - blocks[0, j, i]) * 0.5
            )
            full = (
                complex(blocks[1, i, j] + blocks[1, j, i], blocks[1, i, j] - blocks[1, j, i]) * 0.5
            )
            empty, full = (
                (rest + slope * (root + half_gap)) * empty + slope * tables.feeding[0, i, j] * full,
                (rest + slope * (root - half_gap)) * full + slope * tables.feeding[1, i, j] * empty,
            )
            blocks[0, j, i], blocks[0, i, j] = empty.real - empty.imag, empty.real + empty.imag
            blocks[1, j, i], blocks[1, i, j] = full.real - full.imag, full.real + full.imag


@compiled
def click(blocks: Array, factors: Array, before: int) -> None:
    source, target, flat = blocks[before].ravel(), blocks[1 - before].ravel(), factors.ravel()
    for e in range(len(flat)):
        target[e], source[e] = flat[e] * source[e], 0.0


@kernel
def advance_filter(
    blocks: Array,
    first_step: int,
    last_step: int,
    opening: tuple[FreeStep, FreeStep],
    free: tuple[FreeStep, FreeStep],
    basis: Basis,
    tables: Filter,
    times: Array,
    channels: Array,
    waits: Array,
    observables: Array,
    stride: int,
    means: Array,
    event: int,
    final: bool,
) -> tuple[int, float]:
    """Take `blocks` on to `last_step`, through the clicks from `event` on.

    Adds to `waits` the integral of the click rate before each click, and to `means` the observables
    at every `stride` steps and at the end, if this call is the `final` one. Returns the next event,
    and the log-likelihood gained. That is -∞ if the event cannot happen.
    """
    scratch, moved, size = workspace(blocks[0]), workspace(blocks), blocks[0].size
    padded, seen, gained = aligned_zeros(3 * size, blocks[0]), np.empty(means.shape[1]), 0.0
    for row in range(first_step + 1, last_step + 1):
        clock, end, closing = (row - 1) * tables.dt, row * tables.dt, final and row == last_step
        filled = (trace(blocks[0]) != 0, trace(blocks[1]) != 0)
        for n in range(2):
            if filled[n]:
                part_a = free[n] if row > 1 else opening[n]
                copy(blocks[n], padded[size : 2 * size])
                damp(padded, part_a, scratch)
                rotate(scratch, part_a, blocks[n])
        clicked, only = event < len(times) and (times[event] < end or closing), int(filled[1])
        quiet = not clicked and filled[0] != filled[1] and tables.quiet[only]
        if quiet:
            sandwich(
                tables.survival[only], blocks[only], tables.survival[only], scratch, blocks[only]
            )
        else:
            for n in range(2):
                if filled[n]:
                    sandwich(basis.transposed, blocks[n], basis.vectors, scratch, blocks[n])
            if not clicked and filled[0] != filled[1] and tables.alone[only]:
                flat, factors = blocks[only].ravel(), tables.propagator[0, only, only].ravel()
                for e in range(size):
                    flat[e] *= factors[e]
            elif not clicked:
                copy(blocks, moved)
                exchange_charge(moved, tables.propagator, blocks, scratch)
            while event < len(times) and (times[event] < end or closing):
                if times[event] > clock:
                    wait_for(blocks, tables, times[event] - clock)
                    clock, silence = times[event], normalise(blocks)
                    waits[event], gained = waits[event] - silence, gained + silence
                click(blocks, tables.clicks[channels[event]], channels[event] % 2)
                gained += normalise(blocks)
                if gained == -np.inf:
                    return event, gained
                event += 1
            if clicked and end > clock:
                wait_for(blocks, tables, end - clock)
        silence = normalise(blocks)
        waits[event], gained = waits[event] - silence, gained + silence
        if gained == -np.inf:
            return event, gained
        for n in range(2):
            if trace(blocks[n]) != 0:
                if not quiet:
                    sandwich(basis.vectors, blocks[n], basis.transposed, scratch, blocks[n])
                if row % stride == 0 or closing:
                    np.dot(observables[n], blocks[n].ravel(), seen)
                    for k in range(len(seen)):
                        means[(row + stride - 1) // stride, k] += seen[k]
    return event, gained
