"""Sums, comparisons and choices, lane by lane."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin

from plant.lanes.kinds import (
    INDEX,
    INT32,
    LANES,
    MASK,
    WIDTH,
    intrinsic,
    llvm_call,
    repeated,
    shuffled,
    typed,
)

Lanes = Any
"""`WIDTH` floats, or in a function that serves both, one float."""
Mask = Any
"""`WIDTH` flags, or one."""

_NUMBERS = {LANES: types.float64, MASK: types.boolean}


def _with_vector(operand: Any, result: Any, emit: Callable[..., Any], *functions: Callable[..., Any]) -> None:
    """Define functions of two operands, of which one may be a plain number."""
    number = _NUMBERS[operand]

    def rule(*given: Any) -> Any:
        plain = (types.Integer, types.Float, types.Boolean)
        if len(given) == 2 and operand in given and all(g == operand or isinstance(g, plain) for g in given):
            return result(*(g if g == operand else number for g in given))
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(repeated(builder, value) for value in values))

    for function in functions:
        typed(function, rule)
        for pair in ((operand, operand), (operand, number), (number, operand)):
            lower_builtin(function, *pair)(lower)


def _on_vector(operand: Any, emit: Callable[..., Any], function: Callable[..., Any]) -> None:
    typed(function, lambda *given: operand(operand) if given == (operand,) else None)
    lower_builtin(function, operand)(lambda context, builder, signature, values: emit(builder, *values))


def _compare(sign: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.fcmp_ordered(sign, first, second)


def _second_if(sign: str) -> Callable[..., Any]:
    """As Python's ``min`` and ``max``, which keep the first operand if either is NaN."""
    return lambda builder, first, second: builder.select(
        _compare(sign)(builder, second, first), second, first
    )


def _unary(builder: Any, name: str, value: Any) -> Any:
    kind = f"v{WIDTH}f64" if value.type == LANES.held_as else "f64"
    return llvm_call(builder, f"{name}.{kind}", value.type, value)


_with_vector(LANES, LANES, ir.IRBuilder.fadd, operator.add, operator.iadd)
_with_vector(LANES, LANES, ir.IRBuilder.fsub, operator.sub, operator.isub)
_with_vector(LANES, LANES, ir.IRBuilder.fmul, operator.mul, operator.imul)
_with_vector(LANES, LANES, ir.IRBuilder.fdiv, operator.truediv)
_with_vector(LANES, LANES, _second_if("<"), min)
_with_vector(LANES, LANES, _second_if(">"), max)
_with_vector(LANES, MASK, _compare("<"), operator.lt)
_with_vector(LANES, MASK, _compare("<="), operator.le)
_with_vector(LANES, MASK, _compare(">"), operator.gt)
_with_vector(LANES, MASK, _compare(">="), operator.ge)
_with_vector(MASK, MASK, ir.IRBuilder.and_, operator.and_, operator.iand)
_with_vector(MASK, MASK, ir.IRBuilder.or_, operator.or_, operator.ior)
_on_vector(LANES, ir.IRBuilder.fneg, operator.neg)
_on_vector(LANES, lambda builder, value: _unary(builder, "fabs", value), abs)
_on_vector(MASK, ir.IRBuilder.not_, operator.invert)


def operation(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    """What an intrinsic returns. ``emit`` takes LLVM's builder and the arguments' values."""
    return signature, lambda context, builder, signature, values: emit(builder, *values)


def _real(kind: Any) -> Any:
    return LANES if kind == LANES else types.float64


@intrinsic
def spread(context: Any, number: Any) -> Any:
    """The same number in each lane."""
    return operation(LANES(types.float64), repeated)


@intrinsic
def where(context: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """``chosen if condition else other``, with both worked out."""
    if condition != MASK and LANES not in (chosen, other):
        return operation(types.float64(types.boolean, types.float64, types.float64), ir.IRBuilder.select)
    signature = LANES(MASK if condition == MASK else types.boolean, _real(chosen), _real(other))
    return operation(
        signature, lambda builder, *values: builder.select(*(repeated(builder, v) for v in values))
    )


@intrinsic
def floor(context: Any, value: Any) -> Any:
    """Still a float."""
    return operation(_real(value)(_real(value)), lambda builder, value: _unary(builder, "floor", value))


@intrinsic
def finite(context: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return builder.fcmp_ordered("<", _unary(builder, "fabs", value), value.type(math.inf))

    return operation((MASK if value == LANES else types.boolean)(_real(value)), emit)


def _folded(join: Callable[..., Any]) -> Any:
    """In halves, so in the same order on every processor."""

    def emit(builder: Any, vector: Any) -> Any:
        while (half := vector.type.count // 2) > 0:
            halves = (shuffled(builder, vector, vector, range(at, at + half)) for at in (0, half))
            vector = join(builder, *halves)
        return builder.extract_element(vector, INT32(0))

    return operation(types.float64(LANES), emit)


@intrinsic
def summed(context: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    return _folded(ir.IRBuilder.fadd)


@intrinsic
def largest(context: Any, lanes: Any) -> Any:
    return _folded(_second_if(">"))


@intrinsic
def bits(context: Any, mask: Any) -> Any:
    """An integer with the bit k set if lane k is. It is zero if none is."""
    return operation(
        types.int64(MASK), lambda builder, mask: builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), INDEX)
    )
