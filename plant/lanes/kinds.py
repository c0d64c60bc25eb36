"""The vector types, as Numba and LLVM know them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import models, register_model

WIDTH = 8
intrinsic: Any = extending.intrinsic
"""Its functions are called without their first parameter, which type checkers would ask for."""
DOUBLE, INDEX, INT32 = ir.DoubleType(), ir.IntType(64), ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, name: str, held_as: ir.Type) -> None:
        super().__init__(name)
        self.held_as = held_as


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.held_as)


LANES = VectorType("Lanes", ir.VectorType(DOUBLE, WIDTH))
MASK = VectorType("Mask", ir.VectorType(ir.IntType(1), WIDTH))
SPAN = VectorType("Span", ir.LiteralStructType([INDEX, MASK.held_as]))
"""The first index, and which lanes lie before the end."""


def typed(function: Callable[..., Any], rule: Callable[..., Any]) -> None:
    """Add to the signatures of a built-in function. ``rule`` makes one from the arguments' types, or gives None."""

    class Template(AbstractTemplate):
        def generic(self, arguments: Sequence[Any], keywords: Any) -> Any:
            return rule(*arguments)

    infer_global(function)(Template)


def shuffled(builder: Any, first: Any, second: Any, order: Iterable[int]) -> Any:
    """The entries ``order`` of two vectors, counted through both."""
    order = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INT32, len(order)), order))


def repeated(builder: Any, value: Any) -> Any:
    """A vector of one number. A vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    vector = builder.insert_element(ir.VectorType(value.type, WIDTH)(ir.Undefined), value, INT32(0))
    return shuffled(builder, vector, vector, [0] * WIDTH)


def llvm_call(builder: Any, name: str, returned: ir.Type, *arguments: Any) -> Any:
    kind = ir.FunctionType(returned, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), arguments)
