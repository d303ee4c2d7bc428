"""The type behind Lanes, and its operators: an LLVM vector of float64 values or of flags."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

Emit = Callable[..., Any]  # takes LLVM's builder and the operands, and gives the result


class Vector(types.Type):
    """`width` floats. Where it `fuses`, a product and a sum may share one rounding."""

    def __init__(self, width: int, fuses: bool = True) -> None:
        self.width, self.fuses = width, fuses
        self.llvm = ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"Lanes({width}{'' if fuses else ', unfused'})")


class Flags(types.Type):
    """The result of a comparison of two Vectors."""

    def __init__(self, of: Vector) -> None:
        self.of = of
        self.llvm = ir.VectorType(ir.IntType(1), of.width)
        super().__init__(f"Flags({of})")


@register_model(Vector)
@register_model(Flags)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector | Flags) -> None:
        super().__init__(manager, kind, kind.llvm)


def common(*kinds: Any) -> Vector | None:
    """The one kind of Vector among operands that may also be plain numbers, if there is one."""
    others = {kind for kind in kinds if not isinstance(kind, types.Number)}
    vectors = {kind.of if isinstance(kind, Flags) else kind for kind in others}
    found = vectors.pop() if len(vectors) == 1 else None
    return found if isinstance(found, Vector) else None


def widen(context: Any, builder: Any, vector: Vector, kind: Any, value: Any) -> Any:
    """The value as a vector: a plain number is copied to every lane."""
    if isinstance(kind, Vector | Flags):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(vector.llvm(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.width)(None))


def lower(emit: Emit) -> Callable[..., Any]:
    """Numba's form of `emit`, which then gets plain numbers as vectors if any operand is one."""

    def lowered(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, operands = common(*signature.args), zip(signature.args, args, strict=True)
        if vector is None:
            return emit(builder, *(context.cast(builder, x, k, types.float64) for k, x in operands))
        return emit(builder, *(widen(context, builder, vector, k, x) for k, x in operands))

    return lowered


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Call one of LLVM's own functions."""
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), args)


def _define(op: Any, lowered: Callable[..., Any], result: Callable[[Vector], Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        vector = common(left, right)
        flags = isinstance(left, Flags) or isinstance(right, Flags)
        return result(vector) if vector and not flags else None

    type_callable(op)(lambda context: typer)
    for kinds in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(op, *kinds)(lowered)


def _arithmetic(instruction: str, *operators: Any) -> None:
    def lowered(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = ("contract",) if signature.return_type.fuses and instruction != "fdiv" else ()
        apply = lower(lambda b, x, y: getattr(b, instruction)(x, y, flags=flags))
        return apply(context, builder, signature, args)

    for op in operators:
        _define(op, lowered, lambda vector: vector)


def _comparison(symbol: str, op: Any) -> None:
    _define(op, lower(lambda b, x, y: b.fcmp_ordered(symbol, x, y)), Flags)


def _logic(instruction: str, *operators: Any) -> None:
    def typer(left: Any, right: Any) -> Any:
        return left if isinstance(left, Flags) and left == right else None

    for op in operators:
        type_callable(op)(lambda context: typer)
        lower_builtin(op, Flags, Flags)(lower(lambda b, x, y: getattr(b, instruction)(x, y)))


def _unary(instruction: str, op: Any, kind: type) -> None:
    type_callable(op)(lambda context: lambda x: x if isinstance(x, kind) else None)
    lower_builtin(op, kind)(lower(lambda b, x: getattr(b, instruction)(x)))


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul, operator.imul)
_arithmetic("fdiv", operator.truediv, operator.itruediv)
_comparison("<", operator.lt)
_comparison("<=", operator.le)
_comparison(">", operator.gt)
_comparison(">=", operator.ge)
_comparison("==", operator.eq)
_logic("and_", operator.and_, operator.iand)
_logic("or_", operator.or_, operator.ior)
_unary("fneg", operator.neg, Vector)
_unary("not_", operator.invert, Flags)
