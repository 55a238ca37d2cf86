"""Part A of a step, rotation and damping, the change of basis, and part B with no record."""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.products import multiply, transpose
from shuttle_engine.solvers.lindblad.splitting import CACHE_LINE, FreeStep
from shuttle_engine.solvers.shared.compilation import compiled


class Basis(NamedTuple):
    """The eigenvectors of x as columns, and their transpose, so that every product is plain."""

    vectors: Array
    transposed: Array


@compiled
def damp(padded: Array, step: FreeStep, damped: Array) -> None:
    """Damp the state that is the middle third of `padded`, whose outer thirds are zero."""
    flat, size, stride = damped.ravel(), damped.size, len(damped) + 1
    weights = step.weights.reshape(-1, size)
    # Along the flattened matrix, ρ_m+h,n+h lies a fixed distance from ρ_mn. Memory is the limit
    # here, so each pass adds four bands.
    for k in range(0, len(weights), 4):
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        s0 = padded[size + step.hops[k] * stride :]
        s1 = padded[size + step.hops[k + 1] * stride :]
        s2 = padded[size + step.hops[k + 2] * stride :]
        s3 = padded[size + step.hops[k + 3] * stride :]
        if k == 0:
            for e in range(size):
                flat[e] = w0[e] * s0[e] + w1[e] * s1[e] + w2[e] * s2[e] + w3[e] * s3[e]
        else:
            for e in range(size):
                flat[e] += w0[e] * s0[e] + w1[e] * s1[e] + w2[e] * s2[e] + w3[e] * s3[e]


@compiled
def rotate(damped: Array, step: FreeStep, state: Array) -> None:
    """state = `damped` after free rotation. On a packed ρ, a phase mixes in the transpose."""
    transpose(damped, state)
    plain, flat = damped.ravel(), state.ravel()
    cosines, sines = step.cosines.ravel(), step.sines.ravel()
    floor, zero = step.floor[0], step.floor[0] - step.floor[0]
    for e in range(len(flat)):
        turned = cosines[e] * plain[e] + sines[e] * flat[e]
        flat[e] = turned if not abs(turned) < floor else zero  # denormals would be slow


@compiled
def aligned_zeros(count: int, like: Array) -> Array:
    """Zeros of the type of `like` that begin on a cache line. Numba aligns to only half of one."""
    room = np.zeros(count + CACHE_LINE // like.itemsize, like.dtype)
    start = -np.int64(room.ctypes.data) % CACHE_LINE // like.itemsize
    return room[start : start + count]


@compiled
def workspace(like: Array) -> Array:
    """An aligned array of the same shape and type."""
    return aligned_zeros(like.size, like).reshape(like.shape)


@compiled
def padded_copy(state: Array) -> tuple[Array, Array]:
    """A buffer for `damp`, and the copy of the state in the middle of it."""
    padded = aligned_zeros(3 * state.size, state)
    middle = padded[state.size : 2 * state.size].reshape(state.shape)
    copy(state, middle)
    return padded, middle


@compiled
def copy(source: Array, target: Array) -> None:
    """target[:] = source. Numba's own slice assignment is slower, to run and to compile."""
    origin, flat = source.ravel(), target.ravel()
    for e in range(len(flat)):
        flat[e] = origin[e]


@compiled
def add(source: Array, target: Array) -> None:
    origin, flat = source.ravel(), target.ravel()
    for e in range(len(flat)):
        flat[e] += origin[e]


@compiled
def sandwich(left: Array, state: Array, right: Array, scratch: Array, result: Array) -> None:
    """result = left @ state @ right. It may be `state` itself."""
    multiply(left, state, scratch)
    multiply(scratch, right, result)


@compiled
def exchange_charge(moved: Array, propagator: Array, blocks: Array, scratch: Array) -> None:
    """blocks = exp(B dt) moved: a 2×2 matrix on each element, or a factor at fixed charge.

    `propagator` has a real part and, with a field, an imaginary one that acts on the transpose.
    """
    blocks[:] = 0
    for part in range(len(propagator)):
        for before in range(len(blocks)):
            if part:
                transpose(moved[before], scratch)
            source = (scratch if part else moved[before]).ravel()
            for after in range(len(blocks)):
                target, factors = blocks[after].ravel(), propagator[part, after, before].ravel()
                for e in range(len(target)):
                    target[e] += factors[e] * source[e]
