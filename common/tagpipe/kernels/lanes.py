"""Eight doubles at a time, and the row operations built on them.

LLVM vectorises a loop for rows of hundreds, and leaves a row of 20 labels to its scalar remainder.
Here the last, short step of a row is masked instead. The arrays must be contiguous.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from tagpipe.kernels.jit import step

LANES = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LONGS = ir.VectorType(ir.IntType(64), LANES)
_INT = ir.IntType(32)
_Typed = tuple[Any, Callable[..., Any]]  # an intrinsic's signature, and what writes its code


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def _intrinsic(function: Callable[..., _Typed]) -> Callable[..., Any]:
    made: Callable[..., Any] = intrinsic(function)
    return made


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _repeat(builder: Any, value: Any) -> Any:
    blank = ir.VectorType(value.type, LANES)(ir.Undefined)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INT, LANES)(None))


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any, str]:
    """For (row, start): the address, its alignment, the lanes inside the row, and LLVM's suffix."""
    row, start = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    bits = signature.args[0].dtype.bitwidth
    vector = ir.VectorType(ir.FloatType() if bits == 32 else ir.DoubleType(), LANES)
    address = builder.bitcast(builder.gep(row.data, [start]), vector.as_pointer())
    left = _repeat(builder, builder.sub(row.nitems, start))
    inside = builder.icmp_signed("<", _LONGS(list(range(LANES))), left)
    return address, _INT(bits // 8), inside, f"v{LANES}f{bits}.p0"


@_intrinsic
def load(typing: Any, row: Any, start: Any, filler: Any) -> _Typed:
    """row[start : start + LANES] of floats or doubles, with `filler` past the row's end."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *place, suffix = _place(context, builder, signature, arguments)
        others = _repeat(builder, context.cast(builder, arguments[2], types.float64, row.dtype))
        values = _call(builder, f"llvm.masked.load.{suffix}", others.type, *place, others)
        return values if values.type == _DOUBLES else builder.fpext(values, _DOUBLES)

    return _lanes(row, types.intp, types.float64), write


@_intrinsic
def store(typing: Any, row: Any, start: Any, lanes: Any) -> _Typed:
    """Write as many lanes as fit in row[start:]."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *place, suffix = _place(context, builder, signature, arguments)
        values = arguments[2]
        if row.dtype.bitwidth == 32:
            values = builder.fptrunc(values, ir.VectorType(ir.FloatType(), LANES))
        _call(builder, f"llvm.masked.store.{suffix}", ir.VoidType(), values, *place)
        return context.get_dummy_value()

    return types.none(row, types.intp, _lanes), write


@_intrinsic
def spread(typing: Any, value: Any) -> _Typed:
    """One number in every lane."""
    return _lanes(types.float64), lambda _, builder, __, values: _repeat(builder, values[0])


def _lanewise(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def typed(typing: Any, left: Any, right: Any) -> _Typed:
        return _lanes(_lanes, _lanes), lambda _, builder, __, values: combine(builder, *values)

    return _intrinsic(typed)


def _across(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = arguments[0]
        for distance in 4, 2, 1:
            partners = ir.VectorType(_INT, LANES)([lane ^ distance for lane in range(LANES)])
            values = combine(builder, values, builder.shuffle_vector(values, values, partners))
        return builder.extract_element(values, _INT(0))

    def typed(typing: Any, lanes: Any) -> _Typed:
        return types.float64(_lanes), write

    return _intrinsic(typed)


def _add(builder: Any, left: Any, right: Any) -> Any:
    return builder.fadd(left, right, flags=["contract"])


def _multiply(builder: Any, left: Any, right: Any) -> Any:
    return builder.fmul(left, right, flags=["contract"])


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _define(symbol: Callable[..., Any], function: Callable[..., Any]) -> None:
    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: function(left, right)) if left == right == _lanes else None

    overload(symbol)(choose)


_define(operator.add, _lanewise(_add))
_define(operator.mul, _lanewise(_multiply))
larger = _lanewise(_larger)
lane_sum = _across(_add)
lane_max = _across(_larger)


@_intrinsic
def exp(typing: Any, lanes: Any) -> _Typed:
    """e ** x = 2 ** n * e ** r, with |r| < 0.35 and ten terms for e ** r; x is kept within ±700."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x = _larger(builder, arguments[0], _DOUBLES(-700.0))
        x = builder.select(builder.fcmp_ordered("<", x, _DOUBLES(700.0)), x, _DOUBLES(700.0))
        rounder = 1.5 * 2**52 + 1023  # leaves n, with the exponent's bias, in the lowest bits
        biased = builder.fadd(builder.fmul(x, _DOUBLES(1 / math.log(2))), _DOUBLES(rounder))
        n = builder.fsub(biased, _DOUBLES(rounder))
        r = _add(builder, x, _multiply(builder, n, _DOUBLES(-math.log(2))))
        series = _DOUBLES(1 / math.factorial(9))
        for term in range(8, -1, -1):
            series = _add(
                builder, _multiply(builder, series, r), _DOUBLES(1 / math.factorial(term))
            )
        power = builder.shl(builder.bitcast(biased, _LONGS), _LONGS(52))
        return builder.fmul(series, builder.bitcast(power, _DOUBLES))

    return _lanes(_lanes), write


@_intrinsic
def prefetch(typing: Any, row: Any, start: Any) -> _Typed:
    """Begin to bring row[start] into the cache."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(row)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))
        return context.get_dummy_value()

    return types.none(row, types.intp), write


@step
def blend(row: np.ndarray, keep: float, other: np.ndarray, share: float) -> None:
    """row = keep * row + share * other."""
    for lane in range(0, len(row), LANES):
        mixed = spread(keep) * load(row, lane, 0.0) + spread(share) * load(other, lane, 0.0)
        store(row, lane, mixed)


@step
def fill(row: np.ndarray, value: float) -> None:
    for lane in range(0, len(row), LANES):
        store(row, lane, spread(value))


@step
def dot(row: np.ndarray, other: np.ndarray) -> float:
    total = spread(0.0)
    for lane in range(0, len(row), LANES):
        total = total + load(row, lane, 0.0) * load(other, lane, 0.0)
    return float(lane_sum(total))


@step
def exponentiate(row: np.ndarray) -> float:
    """row = e ** (row - shift). Returns the shift, which is the row's maximum."""
    highest = spread(-np.inf)
    for lane in range(0, len(row), LANES):
        highest = larger(highest, load(row, lane, -np.inf))
    shift = float(lane_max(highest))
    for lane in range(0, len(row), LANES):
        store(row, lane, exp(load(row, lane, 0.0) + spread(-shift)))
    return shift
