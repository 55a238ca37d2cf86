"""The product of two small square matrices, and the transpose of one.

On AVX2, OpenBLAS copies both factors before it multiplies them, which at these sizes costs a third
of its time. A tile of the result that stays in registers needs no copy. On any other processor, and
at any other size, BLAS does the work.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.shared.compilation import compiled

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
# With AVX-512, OpenBLAS has small-matrix kernels of its own.
TILED = (
    {"+avx2", "+fma"} <= set(_FEATURES) and "+avx512f" not in _FEATURES and not config.DISABLE_JIT
)
REGISTER_BYTES = 32
ROWS = 4  # with three registers across, a tile and its factors take all 16
LARGEST = 96  # beyond this the factors leave the cache, and copying them pays


def _tile(across: int) -> Any:
    """A function that fills ROWS rows from `row`, and `across` registers from `column`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, (row, column) = signature.args[0], values[3:]
        left, right, result = (context.make_array(kind)(context, builder, v) for v in values[:3])
        size, lanes = (
            builder.extract_value(left.shape, 0),
            8 * REGISTER_BYTES // kind.dtype.bitwidth,
        )
        vector = ir.VectorType(context.get_value_type(kind.dtype), lanes)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)

        def address(array: Any, i: Any, j: Any, down: int, along: int) -> Any:
            start = builder.mul(builder.add(i, size.type(down)), size)
            return builder.gep(array.data, [builder.add(start, builder.add(j, size.type(along)))])

        def register(array: Any, i: Any, down: int, index: int) -> Any:
            pointer = address(array, i, column, down, index * lanes)
            return builder.bitcast(pointer, vector.as_pointer())

        zero = ir.Constant(vector, None)
        sums = {at: cgutils.alloca_once_value(builder, zero) for at in np.ndindex(ROWS, across)}
        with cgutils.for_range(builder, size) as loop:
            strip = [
                builder.load(register(right, loop.index, 0, c), align=1) for c in range(across)
            ]
            for r in range(ROWS):
                element = builder.load(address(left, row, loop.index, r, 0))
                single = builder.insert_element(zero, element, ir.IntType(32)(0))
                spread = builder.shuffle_vector(single, zero, first_lane)
                for c in range(across):
                    term = builder.fmul(spread, strip[c], flags=["contract"])
                    total = builder.fadd(builder.load(sums[r, c]), term, flags=["contract"])
                    builder.store(total, sums[r, c])
        for (r, c), total in sums.items():
            builder.store(builder.load(total), register(result, row, r, c), align=1)
        return context.get_dummy_value()

    @intrinsic
    def fill(context: Any, left: Any, right: Any, result: Any, row: Any, column: Any) -> Any:
        return types.void(result, result, result, types.intp, types.intp), emit

    return fill


_wide, _narrow = _tile(3), _tile(2)


@intrinsic
def _flip(context: Any, matrix: Any, flipped: Any, row: Any, column: Any) -> Any:
    """Transpose the square, one register wide, that begins at `row` and `column`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, (row, column) = signature.args[0], values[2:]
        source, target = (context.make_array(kind)(context, builder, v) for v in values[:2])
        size, lanes = (
            builder.extract_value(source.shape, 0),
            8 * REGISTER_BYTES // kind.dtype.bitwidth,
        )
        vector, half = ir.VectorType(context.get_value_type(kind.dtype), lanes), lanes // 2

        def register(array: Any, i: Any, j: Any, down: int) -> Any:
            offset = builder.add(builder.mul(builder.add(i, size.type(down)), size), j)
            return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

        zips = [[k // 2 + k % 2 * lanes + start for k in range(lanes)] for start in (0, half)]
        masks = [ir.Constant(ir.VectorType(ir.IntType(32), lanes), each) for each in zips]
        rows = [builder.load(register(source, row, column, k), align=1) for k in range(lanes)]
        for _ in range(lanes.bit_length() - 1):  # so many perfect shuffles are a transpose
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(*pair, mask) for pair in pairs for mask in masks]
        for k, each in enumerate(rows):
            builder.store(each, register(target, column, row, k), align=1)
        return context.get_dummy_value()

    return types.void(flipped, flipped, types.intp, types.intp), emit


@compiled
def transpose(matrix: Array, flipped: Array) -> None:
    size, lanes = len(matrix), REGISTER_BYTES // matrix.itemsize
    whole = size - size % lanes if TILED else 0
    for row in range(0, whole, lanes):
        for column in range(0, whole, lanes):
            _flip(matrix, flipped, row, column)
    for m in range(size):
        for n in range(whole if m < whole else 0, size):
            flipped[m, n] = matrix[n, m]


@compiled
def multiply(left: Array, right: Array, result: Array) -> None:
    """result = left @ right, for contiguous matrices. `result` must be a third array."""
    size, lanes = len(result), REGISTER_BYTES // result.itemsize
    if not TILED or size % lanes or not 2 * lanes <= size <= LARGEST:
        np.dot(left, right, result)
        return
    column = 0
    while column < size:
        wide = (size - column) // lanes not in (2, 4)
        for row in range(0, size, ROWS):
            if wide:
                _wide(left, right, result, row, column)
            else:
                _narrow(left, right, result, row, column)
        column += (3 if wide else 2) * lanes
