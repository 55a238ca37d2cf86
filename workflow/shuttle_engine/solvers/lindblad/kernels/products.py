"""The product of two small square matrices, and the transpose of one.

At these sizes BLAS may spend a third of its time on copying the factors, and it may not use the
processor's widest registers. Here a tile of the result stays in registers while it is summed.
Larger matrices, and processors without AVX2, are left to BLAS.

Where the size is no multiple of a tile, the last tile is moved back to overlap its neighbour.
Both then store the same values.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.shared.compilation import compiled

ROWS = 4  # of a tile
# By the bytes in a register: the most registers across a tile. AVX2 has 16 and AVX-512 has 32.
ACROSS = {32: 3, 64: 4}
# Likewise, the largest size for tiles. Beyond it the factors leave the cache, and copying pays.
LARGEST = {32: 96, 64: 256}


def widest_register() -> int:
    """The bytes in a vector register of the processor that Numba compiles for, or 0 for BLAS."""
    features = set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))
    if config.DISABLE_JIT or not {"+avx2", "+fma"} <= features:
        return 0
    return 64 if "+avx512f" in features else 32


class _Matrix:
    """Emits the LLVM instructions that load and store parts of a contiguous square matrix."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any, width: int) -> None:
        array, self.builder = context.make_array(kind)(context, builder, value), builder
        self.data, self.size = array.data, builder.extract_value(array.shape, 0)
        self.lanes = 8 * width // kind.dtype.bitwidth
        self.vector = ir.VectorType(context.get_value_type(kind.dtype), self.lanes)

    def address(self, row: Any, down: int, column: Any) -> Any:
        """A pointer to the element [row + down, column]."""
        builder = self.builder
        start = builder.mul(builder.add(row, self.size.type(down)), self.size)
        return builder.gep(self.data, [builder.add(start, column)])

    def _register_at(self, *place: Any) -> Any:
        return self.builder.bitcast(self.address(*place), self.vector.as_pointer())

    def load(self, *place: Any) -> Any:
        return self.builder.load(self._register_at(*place), align=1)

    def store(self, register: Any, *place: Any) -> None:
        self.builder.store(register, self._register_at(*place), align=1)


def _product_tile(width: int, across: int) -> Any:
    """A function that fills ROWS rows from `row`, and `across` registers from `column`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, (row, column) = signature.args[0], values[3:]
        left, right, result = (_Matrix(context, builder, kind, each, width) for each in values[:3])
        size, lanes, zero = result.size, result.lanes, ir.Constant(result.vector, None)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)
        columns = [builder.add(column, size.type(c * lanes)) for c in range(across)]
        last = builder.sub(size, size.type(lanes))
        columns[-1] = builder.select(builder.icmp_signed("<", columns[-1], last), columns[-1], last)

        sums = {at: cgutils.alloca_once_value(builder, zero) for at in np.ndindex(ROWS, across)}
        with cgutils.for_range(builder, size) as loop:
            strip = [right.load(loop.index, 0, each) for each in columns]
            for r in range(ROWS):
                element = builder.load(left.address(row, r, loop.index))
                single = builder.insert_element(zero, element, ir.IntType(32)(0))
                broadcast = builder.shuffle_vector(single, zero, first_lane)
                for c in range(across):
                    term = builder.fmul(broadcast, strip[c], flags=["contract"])
                    total = builder.fadd(builder.load(sums[r, c]), term, flags=["contract"])
                    builder.store(total, sums[r, c])
        for (r, c), total in sums.items():
            result.store(builder.load(total), row, r, columns[c])
        return context.get_dummy_value()

    @intrinsic
    def fill(context: Any, left: Any, right: Any, result: Any, row: Any, column: Any) -> Any:
        return types.void(result, result, result, types.intp, types.intp), emit

    return fill


def _transpose_tile(width: int) -> Any:
    """A function that transposes the square, one register wide, at `row` and `column`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, (row, column) = signature.args[0], values[2:]
        source, target = (_Matrix(context, builder, kind, each, width) for each in values[:2])
        lanes, half = source.lanes, source.lanes // 2
        zips = [[k // 2 + k % 2 * lanes + start for k in range(lanes)] for start in (0, half)]
        masks = [ir.Constant(ir.VectorType(ir.IntType(32), lanes), each) for each in zips]
        rows = [source.load(row, k, column) for k in range(lanes)]
        for _ in range(lanes.bit_length() - 1):  # log₂(lanes) perfect shuffles are a transpose
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(*pair, mask) for pair in pairs for mask in masks]
        for k, each in enumerate(rows):
            target.store(each, column, k, row)
        return context.get_dummy_value()

    @intrinsic
    def flip(context: Any, matrix: Any, flipped: Any, row: Any, column: Any) -> Any:
        return types.void(flipped, flipped, types.intp, types.intp), emit

    return flip


def transposer(width: int) -> Callable[[Array, Array], None]:
    """`transpose` for registers of `width` bytes, or for none."""
    flip = _transpose_tile(width or 32)

    @compiled
    def transpose(matrix: Array, flipped: Array) -> None:
        """flipped = matrix.T, for two different contiguous matrices."""
        size, lanes = len(matrix), width // matrix.itemsize
        if 0 < lanes <= size:
            for row in range(0, size, lanes):
                for column in range(0, size, lanes):
                    flip(matrix, flipped, min(row, size - lanes), min(column, size - lanes))
        else:
            for m in range(size):
                for n in range(size):
                    flipped[m, n] = matrix[n, m]

    return transpose


def multiplier(width: int) -> Callable[[Array, Array, Array], None]:
    """`multiply` for registers of `width` bytes, or for none."""
    most, largest = ACROSS.get(width, 0), LARGEST.get(width, 0)
    one, two, three, four = (_product_tile(width or 32, across) for across in (1, 2, 3, 4))

    @compiled
    def multiply(left: Array, right: Array, result: Array) -> None:
        """result = left @ right, for contiguous matrices. `result` must be a third array."""
        size, lanes = len(result), width // result.itemsize
        if not lanes <= size <= largest:
            np.dot(left, right, result)
            return
        registers, column = -(-size // lanes), 0
        for strips in range(-(-registers // most), 0, -1):  # as equal in width as they can be
            across = registers // strips
            for first in range(0, size, ROWS):
                row = min(first, size - ROWS)
                if across == 4 == most:
                    four(left, right, result, row, column)
                elif across == 3:
                    three(left, right, result, row, column)
                elif across == 2:
                    two(left, right, result, row, column)
                else:
                    one(left, right, result, row, column)
            registers, column = registers - across, column + across * lanes

    return multiply


multiply, transpose = multiplier(widest_register()), transposer(widest_register())
