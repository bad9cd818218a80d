"""Operations on all blocks of a band at once, for kernels.

A spectrum is a contiguous array of `WIDTH` numbers, one for each block, and a set of blocks is an
integer with a bit for each. Numba's own loops would go through memory; these keep a spectrum in
vector registers. Nothing is fused or reordered, so every processor gives the same bits.
"""

import math
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 64
_INDEX, _SET = ir.IntType(32), ir.IntType(WIDTH)
_SPECTRUM, _FLAGS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_BYTE_MASKS = -(np.arange(256, dtype=np.int64)[:, None] >> np.arange(8) & 1)
"""[byte, bit]: all ones where the bit is set."""


def _has_mask_registers() -> bool:
    """Without those of AVX-512, a set is spread over the lanes much faster from `_BYTE_MASKS`."""
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:
        return False


def _data(context: Any, builder: Any, signature: Any, values: Any, argument: int) -> Any:
    return context.make_array(signature.args[argument])(context, builder, values[argument]).data


def _first_spectrum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of the first argument."""
    return builder.bitcast(_data(context, builder, signature, values, 0), _SPECTRUM.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    places = ir.Constant(ir.VectorType(_INDEX, len(order)), order)
    return builder.shuffle_vector(vector, vector, places)


def _everywhere(builder: Any, number: Any, lanes: int = WIDTH) -> Any:
    first = builder.insert_element(ir.Constant(_SPECTRUM, None), number, _INDEX(0))
    return _shuffled(builder, first, [0] * lanes)


def _where(context: Any, builder: Any, blocks: Any, inside: Any, outside: Any) -> Any:
    """The lanes of `inside` for the members of a set, and those of `outside` for the rest."""
    if _has_mask_registers():
        return builder.select(builder.bitcast(blocks, _FLAGS), inside, outside)
    row = ir.VectorType(_SET, 8)
    table = context.insert_unique_const(
        builder.module, "byte_masks", cgutils.make_bytearray(_BYTE_MASKS.tobytes())
    )
    table.align = 64
    rows = builder.bitcast(table, row.as_pointer())
    masks = []
    for first in range(0, inside.type.count, 8):
        byte = builder.and_(builder.lshr(blocks, _SET(first)), _SET(255))
        masks.append(builder.load(builder.gep(rows, [byte])))
    while len(masks) > 1:
        lanes = 2 * masks[0].type.count
        order = ir.Constant(ir.VectorType(_INDEX, lanes), [*range(lanes)])
        pairs = zip(masks[::2], masks[1::2], strict=True)
        masks = [builder.shuffle_vector(low, high, order) for low, high in pairs]
    ones, zeros = (builder.bitcast(each, masks[0].type) for each in (inside, outside))
    chosen = builder.xor(zeros, builder.and_(masks[0], builder.xor(ones, zeros)))
    return builder.bitcast(chosen, inside.type)


@intrinsic
def add_up(_: Any, spectrum: Any, noise: Any, levels: Any, blocks: Any, count: Any) -> Any:
    """Fill `spectrum` with `noise`, plus each of the first `count` levels on its set of blocks."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        sums, levels, sets = (_data(context, builder, signature, values, at) for at in (0, 2, 3))
        # Narrower registers hold only half a spectrum.
        lanes = WIDTH if _has_mask_registers() else WIDTH // 2
        for first in range(0, WIDTH, lanes):
            total = cgutils.alloca_once_value(builder, _everywhere(builder, values[1], lanes))
            with cgutils.for_range(builder, values[4]) as loop:
                level, used = (builder.load(builder.gep(at, [loop.index])) for at in (levels, sets))
                level, used = _everywhere(builder, level, lanes), builder.lshr(used, _SET(first))
                before = builder.load(total)
                if lanes == WIDTH:
                    after = _where(context, builder, used, builder.fadd(before, level), before)
                else:
                    # Adding zero changes nothing, and costs less than choosing.
                    added = _where(context, builder, used, level, level.type(None))
                    after = builder.fadd(before, added)
                builder.store(after, total)
            part = builder.bitcast(builder.gep(sums, [_SET(first)]), total.type)
            builder.store(builder.load(total), part, 8)

    return types.void(spectrum, types.float64, levels, blocks, types.intp), emit


@intrinsic
def count_at_most(_: Any, spectrum: Any, blocks: Any, limit: Any) -> Any:
    """How many of these blocks are at or below the limit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        levels = builder.load(_first_spectrum(context, builder, signature, values), align=8)
        is_below = builder.fcmp_ordered("<=", levels, _everywhere(builder, values[2]))
        return builder.ctpop(builder.and_(builder.bitcast(is_below, _SET), values[1]))

    return types.int64(spectrum, types.int64, types.float64), emit


@intrinsic
def quietest(_: Any, spectrum: Any, blocks: Any) -> Any:
    """The first of these blocks with the lowest level, and that level; infinity without a block."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        levels = least = _where(
            context,
            builder,
            values[1],
            builder.load(_first_spectrum(context, builder, signature, values), align=8),
            ir.Constant(_SPECTRUM, [math.inf] * WIDTH),
        )
        while half := least.type.count // 2:
            low, high = (_shuffled(builder, least, [*range(at, at + half)]) for at in (0, half))
            least = builder.select(builder.fcmp_ordered("<", low, high), low, high)
        least = builder.extract_element(least, _INDEX(0))
        is_least = builder.fcmp_ordered("==", levels, _everywhere(builder, least))
        block = builder.cttz(builder.bitcast(is_least, _SET), ir.IntType(1)(0))
        return context.make_tuple(builder, signature.return_type, [block, least])

    return types.Tuple([types.int64, types.float64])(spectrum, types.int64), emit
