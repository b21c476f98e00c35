"""Eight doubles at a time, over contiguous rows of any length; see `vectors.py`.

`+`, `*` and `max` work lane by lane. Only a row's last, short step is masked or written number by
number, since a masked store takes tens of cycles on many processors.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from tagpipe.kernels import vectors
from tagpipe.kernels.jit import step
from tagpipe.kernels.vectors import INT, Typed, call, intrinsic, repeat

LANES = vectors.WIDTH
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LONGS = ir.VectorType(ir.IntType(64), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("Lanes")
vectors.declare(_lanes, _DOUBLES)
vectors.define(operator.add, _lanes, vectors.add)
vectors.define(operator.mul, _lanes, vectors.multiply)
vectors.define(max, _lanes, vectors.greater)
lane_sum = vectors.across(_lanes, types.float64, vectors.add)
lane_max = vectors.across(_lanes, types.float64, vectors.greater)


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """For (row, start): the address of row[start], how many are left, and whether that fills."""
    row, start = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    left = builder.sub(row.nitems, start)
    return builder.gep(row.data, [start]), left, builder.icmp_signed(">=", left, left.type(LANES))


@intrinsic
def load(typing: Any, row: Any, start: Any, filler: Any) -> Typed:
    """row[start : start + LANES] of floats or doubles, with `filler` past the row's end."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, left, is_whole = _place(context, builder, signature, arguments)
        others = repeat(builder, context.cast(builder, arguments[2], types.float64, row.dtype))
        address, bits = builder.bitcast(first, others.type.as_pointer()), row.dtype.bitwidth
        values = cgutils.alloca_once(builder, others.type)
        with builder.if_else(is_whole, likely=True) as (whole, short):
            with whole:
                builder.store(builder.load(address, align=bits // 8), values)
            with short:
                inside = builder.icmp_signed("<", _LONGS([*range(LANES)]), repeat(builder, left))
                masked = address, INT(bits // 8), inside, others
                name = f"llvm.masked.load.v{LANES}f{bits}.p0"
                builder.store(call(builder, name, others.type, *masked), values)
        loaded = builder.load(values)
        return loaded if bits == 64 else builder.fpext(loaded, _DOUBLES)

    return _lanes(row, types.intp, types.float64), write


@intrinsic
def store(typing: Any, row: Any, start: Any, lanes: Any) -> Typed:
    """Write as many lanes as fit in row[start:]."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, left, is_whole = _place(context, builder, signature, arguments)
        values, size = arguments[2], row.dtype.bitwidth // 8
        if size == 4:
            values = builder.fptrunc(values, ir.VectorType(ir.FloatType(), LANES))
        with builder.if_else(is_whole, likely=True) as (whole, short):
            with whole:
                builder.store(values, builder.bitcast(first, values.type.as_pointer()), align=size)
            with short:
                for lane in range(LANES - 1):
                    with builder.if_then(builder.icmp_signed(">", left, left.type(lane))):
                        value = builder.extract_element(values, INT(lane))
                        builder.store(value, builder.gep(first, [INT(lane)]))
        return context.get_dummy_value()

    return types.none(row, types.intp, _lanes), write


@intrinsic
def spread(typing: Any, value: Any) -> Typed:
    """One number in every lane."""
    return _lanes(types.float64), lambda _, builder, __, values: repeat(builder, values[0])


@intrinsic
def exp(typing: Any, lanes: Any) -> Typed:
    """e ** x, with x kept within ±700."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return vectors.exponential(builder, arguments[0], limit=700.0, terms=10)

    return _lanes(_lanes), write


@intrinsic
def log(typing: Any, lanes: Any) -> Typed:
    """ln (2 ** n * m) = n ln 2 + 2 (s + s³ / 3 + ...), with s = (m - 1) / (m + 1) and |s| < 0.18.

    The lanes must be normal numbers above 0.
    """

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, root_of_half = builder.bitcast(arguments[0], _LONGS), 0x3FE6A09E667F3BCD
        n = builder.ashr(builder.sub(bits, _LONGS(root_of_half)), _LONGS(52))
        m = builder.bitcast(builder.sub(bits, builder.shl(n, _LONGS(52))), _DOUBLES)
        s = builder.fdiv(builder.fsub(m, _DOUBLES(1.0)), builder.fadd(m, _DOUBLES(1.0)))
        series = vectors.polynomial(builder, builder.fmul(s, s), [2 / k for k in range(1, 13, 2)])
        whole = builder.sitofp(builder.trunc(n, ir.VectorType(INT, LANES)), _DOUBLES)
        return builder.fadd(builder.fmul(whole, _DOUBLES(math.log(2))), builder.fmul(s, series))

    return _lanes(_lanes), write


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
        highest = max(highest, load(row, lane, -np.inf))
    shift = float(lane_max(highest))
    for lane in range(0, len(row), LANES):
        store(row, lane, exp(load(row, lane, 0.0) + spread(-shift)))
    return shift
