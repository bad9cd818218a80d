"""Vectors of 16 single-precision numbers for kernels.

Numba vectorises only long, simple loops. With these a kernel keeps whole vectors in registers
across branches and short loops. LLVM turns them into whatever the processor has: one AVX-512
register, two of AVX2 or four of NEON. The operators +, -, * and / work lane by lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES = 16
Singles = NDArray[np.float32]
Lanes = Any
"""A vector, in annotations."""
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ALIGN = 4 * LANES


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()


def aligned_zeros(*shape: int) -> Singles:
    """An array whose vectors do not straddle cache lines."""
    size = int(np.prod(shape))
    buffer = np.zeros(size + LANES, np.float32)
    skipped = -buffer.ctypes.data % _ALIGN // 4
    return buffer[skipped : skipped + size].reshape(shape)


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """The vector that begins at element `at` of a contiguous array, whatever its shape."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *values), align=4)

    return _LANES(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature.args[0], *values[:2])
        builder.store(values[2], address, align=4)

    return types.void(array, types.intp, _LANES), emit


def _places(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    data, offsets = (
        context.make_array(signature.args[at])(context, builder, values[at]).data for at in (0, 2)
    )
    start = builder.gep(data, [values[1]])
    return [
        builder.gep(start, [builder.load(builder.gep(offsets, [_INDEX(lane)]))])
        for lane in range(LANES)
    ]


@intrinsic
def gather(_: Any, array: Any, start: Any, offsets: Any) -> Any:
    """The elements `start + offsets[lane]` of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for lane, place in enumerate(_places(context, builder, signature, values)):
            vector = builder.insert_element(vector, builder.load(place), _INDEX(lane))
        return vector

    return _LANES(array, types.intp, offsets), emit


@intrinsic
def scatter_add(_: Any, array: Any, start: Any, offsets: Any, vector: Any) -> Any:
    """Add each lane to the element that `gather` would read."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, place in enumerate(_places(context, builder, signature, values)):
            added = builder.extract_element(values[3], _INDEX(lane))
            builder.store(builder.fadd(builder.load(place), added), place)

    return types.void(array, types.intp, offsets, _LANES), emit


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), values[0], _INDEX(0))
        return _shuffled(builder, first, [0] * LANES)

    return _LANES(types.float32), emit


@intrinsic
def where_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left > right else otherwise`."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


@intrinsic
def any_above(_: Any, left: Any, right: Any) -> Any:
    """Whether `left > right` in any lane."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES, _LANES), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        (summed,) = values
        for distance in (8, 4, 2, 1):
            partners = [lane ^ distance for lane in range(LANES)]
            summed = builder.fadd(summed, _shuffled(builder, summed, partners))
        return builder.extract_element(summed, _INDEX(0))

    return types.float32(_LANES), emit


def _define(python_operator: Callable[..., Any], instruction: str) -> None:
    # No operation is fused or reordered, so every processor gives the same bits.
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values)

        return _LANES(_LANES, _LANES), emit

    @overload(python_operator, jit_options={"forceinline": True})
    def _(left: Any, right: Any) -> Any:
        if left == right == _LANES:

            def applied(left: Any, right: Any) -> Any:
                return apply(left, right)

            return applied
        return None


for _operators, _instruction in (
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul,), "fmul"),
    ((operator.truediv,), "fdiv"),
):
    for _operator in _operators:
        _define(_operator, _instruction)
