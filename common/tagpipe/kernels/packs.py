"""A pack: eight floats that are added, multiplied and divided as one, in one vector register.

The aligner puts one sentence pair in each lane, so its loops read as if they held one number.
Unlike `lanes.py`, nothing is masked: a pack is a whole row of a contiguous [n, PACK] array.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

PACK = 8
_FLOATS = ir.VectorType(ir.FloatType(), PACK)
_INT = ir.IntType(32)
_Typed = tuple[Any, Callable[..., Any]]  # an intrinsic's signature, and what writes its code


class _PackType(types.Type):  # type: ignore[misc]
    pass


_pack = _PackType("Pack")
register_model(_PackType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
_intrinsic: Callable[[Callable[..., _Typed]], Callable[..., Any]] = intrinsic


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [arguments[1]])


@_intrinsic
def get(typing: Any, packs: Any, index: Any) -> _Typed:
    """packs[index]"""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _pack(packs, types.intp), write


@_intrinsic
def put(typing: Any, packs: Any, index: Any, pack: Any) -> _Typed:
    """packs[index] = pack"""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(packs, types.intp, _pack), write


@_intrinsic
def each(typing: Any, value: Any) -> _Typed:
    """One number in every lane."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_FLOATS(ir.Undefined), arguments[0], _INT(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, PACK)(None))

    return _pack(types.float32), write


@_intrinsic
def count_bits(typing: Any, bits: Any) -> _Typed:
    """How many bits of a 64-bit word are set."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


def _define(symbol: Callable[..., Any], combine: Callable[[Any, Any, Any], Any]) -> None:
    @_intrinsic
    def lanewise(typing: Any, left: Any, right: Any) -> _Typed:
        return _pack(_pack, _pack), lambda _, builder, __, values: combine(builder, *values)

    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: lanewise(left, right)) if left == right == _pack else None

    overload(symbol)(choose)


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
