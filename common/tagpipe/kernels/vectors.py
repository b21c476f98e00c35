"""How `lanes.py` and `packs.py` make their vector types, in LLVM's intermediate code.

LLVM vectorises a loop over hundreds of numbers by itself, but leaves a row of 20 labels to its
scalar remainder, and will not keep several sums in registers. So those kernels name their vectors.

An *intrinsic* is a function of its arguments' types. It returns its signature, and a function
`write(context, builder, signature, arguments)` that emits its instructions.
"""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

WIDTH = 8
INT = ir.IntType(32)
Typed = tuple[Any, Callable[..., Any]]  # what an intrinsic returns
Combine = Callable[[Any, Any, Any], Any]  # (builder, left, right) gives an instruction's result

intrinsic: Callable[[Callable[..., Typed]], Callable[..., Any]] = extending.intrinsic


def declare(kind: Any, vector: Any) -> None:
    """Tell numba that values of this type are held in that LLVM vector."""
    extending.register_model(type(kind))(
        lambda manager, own: extending.models.PrimitiveModel(manager, own, vector)
    )


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def repeat(builder: Any, value: Any) -> Any:
    """A vector with one value in every lane."""
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(blank, value, INT(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(INT, WIDTH)(None))


def add(builder: Any, left: Any, right: Any) -> Any:
    return builder.fadd(left, right, flags=["contract"])


def multiply(builder: Any, left: Any, right: Any) -> Any:
    return builder.fmul(left, right, flags=["contract"])


def greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """coefficients[0] + coefficients[1] * x + ..., by Horner's rule."""
    total = x.type(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = add(builder, multiply(builder, total, x), x.type(coefficient))
    return total


def exponential(builder: Any, x: Any, limit: float, terms: int) -> Any:
    """e ** x = 2 ** n * e ** r, with |r| < 0.35 and so many terms of the series for e ** r.

    x is a vector of floats or of doubles, and is kept within ±limit.
    """
    reals = x.type
    is_double = isinstance(reals.element, ir.DoubleType)
    bits, fraction_bits, exponent_bias = (64, 52, 1023) if is_double else (32, 23, 127)
    integers = ir.VectorType(ir.IntType(bits), WIDTH)
    x = lesser(builder, greater(builder, x, reals(-limit)), reals(limit))
    rounder = reals(1.5 * 2**fraction_bits + exponent_bias)  # leaves n + bias in the lowest bits
    biased = builder.fadd(builder.fmul(x, reals(1 / math.log(2))), rounder)
    n = builder.fsub(biased, rounder)
    r = add(builder, x, multiply(builder, n, reals(-math.log(2))))
    series = polynomial(builder, r, [1 / math.factorial(term) for term in range(terms)])
    power = builder.shl(builder.bitcast(biased, integers), integers(fraction_bits))
    return builder.fmul(series, builder.bitcast(power, reals))


def define(symbol: Callable[..., Any], kind: Any, combine: Combine) -> None:
    """Let an operator, or `min` or `max`, work lane by lane on two vectors of this kind."""

    @intrinsic
    def lanewise(typing: Any, left: Any, right: Any) -> Typed:
        return kind(kind, kind), lambda _, builder, __, values: combine(builder, *values)

    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: lanewise(left, right)) if left == right == kind else None

    extending.overload(symbol)(choose)


def across(kind: Any, scalar: Any, combine: Combine) -> Callable[..., Any]:
    """A function that combines a vector's lanes into one number."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = arguments[0]
        for distance in 4, 2, 1:
            partners = ir.VectorType(INT, WIDTH)([lane ^ distance for lane in range(WIDTH)])
            values = combine(builder, values, builder.shuffle_vector(values, values, partners))
        return builder.extract_element(values, INT(0))

    def typed(typing: Any, vector: Any) -> Typed:
        return scalar(kind), write

    return intrinsic(typed)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Typed:
    """Begin to bring array.flat[index] into the cache. The index may lie outside the array."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, INT(0), INT(3), INT(1))
        return context.get_dummy_value()

    return types.none(array, types.intp), write
