"""A pack: eight floats in one vector register; see `vectors.py`.

`+`, `-`, `*`, `/`, `min` and `max` work lane by lane. Unlike `lanes.py`, nothing is masked: an
array is contiguous, its rows are padded to whole packs, and an index counts packs from its start.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types

from tagpipe.kernels import vectors
from tagpipe.kernels.vectors import Typed, intrinsic

PACK = vectors.WIDTH
_FLOATS = ir.VectorType(ir.FloatType(), PACK)


class _PackType(types.Type):  # type: ignore[misc]
    pass


_pack = _PackType("Pack")
vectors.declare(_pack, _FLOATS)
vectors.define(operator.add, _pack, vectors.add)
vectors.define(operator.sub, _pack, lambda builder, left, right: builder.fsub(left, right))
vectors.define(operator.mul, _pack, vectors.multiply)
vectors.define(operator.truediv, _pack, lambda builder, left, right: builder.fdiv(left, right))
vectors.define(min, _pack, vectors.lesser)
vectors.define(max, _pack, vectors.greater)
pack_sum = vectors.across(_pack, types.float32, vectors.add)
pack_max = vectors.across(_pack, types.float32, vectors.greater)


def padded(width: int) -> int:
    """The next whole number of packs, in floats. For Python, which makes the arrays."""
    return width + -width % PACK


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [arguments[1]])


@intrinsic
def get(typing: Any, packs: Any, index: Any) -> Typed:
    """packs[index]"""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _pack(packs, types.intp), write


@intrinsic
def put(typing: Any, packs: Any, index: Any, pack: Any) -> Typed:
    """packs[index] = pack"""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(packs, types.intp, _pack), write


@intrinsic
def each(typing: Any, value: Any) -> Typed:
    """One number in every lane."""
    return _pack(types.float32), lambda _, builder, __, values: vectors.repeat(builder, values[0])


@intrinsic
def exp(typing: Any, pack: Any) -> Typed:
    """e ** x, with x kept within ±40, so that a product of two results is still a normal number."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return vectors.exponential(builder, arguments[0], limit=40.0, terms=6)

    return _pack(_pack), write


@intrinsic
def above(typing: Any, pack: Any, limit: Any) -> Typed:
    """A bit for each lane that is above the limit, the first lane lowest."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.fcmp_ordered(">", arguments[0], vectors.repeat(builder, arguments[1]))
        return builder.zext(builder.bitcast(flags, ir.IntType(PACK)), ir.IntType(64))

    return types.int64(_pack, types.float32), write


@intrinsic
def count_bits(typing: Any, bits: Any) -> Typed:
    """How many bits of a 64-bit word are set."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Typed:
    """The place of the lowest bit that is set. One must be."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), write
