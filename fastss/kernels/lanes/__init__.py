"""`Lanes`: 32 float64 values that a kernel treats as one number.

A filter step waits for the one before it, so scalar code leaves the processor idle. The same
formula on Lanes runs 32 candidates side by side. Lanes is an LLVM vector, which LLVM keeps in
the registers that the machine has: AVX-512, AVX2 or NEON. Arithmetic and comparisons mix Lanes
with plain numbers. A product and a sum may fuse; nothing else is rearranged, and NaN stays NaN.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fastss.panel import Floats

WIDTH = 32

Lanes = Any  # for annotations: the type exists only inside kernels
Pointer = Any

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_FUSE = ("contract",)


class _Vector(types.Type):
    pass


_lanes, _mask = _Vector("Lanes"), _Vector("LaneMask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _lanes else _FLAGS)


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The operands as vectors, with each plain number copied to every lane."""

    def widen(kind: Any, value: Any) -> Any:
        if isinstance(kind, _Vector):
            return value
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return list(map(widen, kinds, values))


def _llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), args)


def _lower(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: emit(
        builder, *_vectors(context, builder, signature.args, args)
    )


def _binary(emit: Callable[..., Any], *operators: Any, result: _Vector = _lanes) -> None:
    def typer(left: Any, right: Any) -> _Vector | None:
        numeric = all(kind == _lanes or isinstance(kind, types.Number) for kind in (left, right))
        return result if numeric and _lanes in (left, right) else None

    for op in operators:
        type_callable(op)(lambda context: typer)
        for kinds in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
            lower_builtin(op, *kinds)(_lower(emit))


_binary(lambda b, x, y: b.fadd(x, y, flags=_FUSE), operator.add, operator.iadd)
_binary(lambda b, x, y: b.fsub(x, y, flags=_FUSE), operator.sub, operator.isub)
_binary(lambda b, x, y: b.fmul(x, y, flags=_FUSE), operator.mul, operator.imul)
_binary(lambda b, x, y: b.fdiv(x, y), operator.truediv, operator.itruediv)
_binary(lambda b, x, y: b.fcmp_ordered("<", x, y), operator.lt, result=_mask)
_binary(lambda b, x, y: b.fcmp_ordered("<=", x, y), operator.le, result=_mask)
_binary(lambda b, x, y: b.fcmp_ordered("==", x, y), operator.eq, result=_mask)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _lanes(number), _lower(lambda builder, x: x)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return _lanes(mask, yes, no), _lower(lambda builder, *args: builder.select(*args))


@intrinsic
def at_least(_: Any, x: Any, floor: Any) -> Any:
    """x, or the floor where x is below it. NaN stays."""
    return _lanes(x, floor), _lower(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), y, x))


@intrinsic
def clip(_: Any, x: Any, low: Any, high: Any) -> Any:
    """x brought into low..high. NaN becomes low."""

    def emit(b: Any, x: Any, low: Any, high: Any) -> Any:
        x = b.select(b.fcmp_ordered(">", x, low), x, low)
        return b.select(b.fcmp_ordered("<", x, high), x, high)

    return _lanes(x, low, high), _lower(emit)


@intrinsic
def magnitude(_: Any, x: Any) -> Any:
    return _lanes(x), _lower(lambda b, x: _llvm(b, f"fabs.v{WIDTH}f64", _FLOATS, x))


@intrinsic
def log(_: Any, x: Any) -> Any:
    """The natural logarithm of x >= 0, to rounding. Zero gives -709; infinity and NaN give NaN.

    LLVM's own would call the C library once per lane. With x = 2^e m and m within a factor of
    √2 of 1, log x = e log 2 + 2 (s + s³/3 + s⁵/5 + …), where s = (m - 1)/(m + 1).
    """

    def emit(b: Any, x: Any) -> Any:
        def floats(number: float) -> Any:
            return _FLOATS([number] * WIDTH)

        def fma(x: Any, y: Any, z: Any) -> Any:
            return b.fadd(b.fmul(x, y, flags=_FUSE), z, flags=_FUSE)

        bits, mantissa_bits = b.bitcast(x, _INTEGERS), _INTEGERS([52] * WIDTH)
        e = b.ashr(b.sub(bits, b.bitcast(floats(math.sqrt(0.5)), _INTEGERS)), mantissa_bits)
        m = b.bitcast(b.sub(bits, b.shl(e, mantissa_bits)), _FLOATS)
        s = b.fdiv(b.fsub(m, floats(1.0)), b.fadd(m, floats(1.0)))
        square, series = b.fmul(s, s), floats(2 / 19)
        for odd in range(17, 0, -2):
            series = fma(series, square, floats(2 / odd))
        exponent = b.sitofp(b.trunc(e, ir.VectorType(ir.IntType(32), WIDTH)), _FLOATS)
        return fma(exponent, floats(math.log(2)), fma(series, s, b.fsub(x, x)))

    return _lanes(x), _lower(emit)


@intrinsic
def first(_: Any, mask: Any) -> Any:
    """The first lane in which the mask holds, or WIDTH if there is none."""

    def emit(b: Any, mask: Any) -> Any:
        bits = b.bitcast(mask, ir.IntType(WIDTH))
        return b.zext(
            _llvm(b, f"cttz.i{WIDTH}", bits.type, bits, cgutils.false_bit), ir.IntType(64)
        )

    return types.int64(mask), _lower(emit)


def _folded(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Reduce the lanes to one number by halves, in the same order on every machine."""

    def emit(b: Any, x: Any) -> Any:
        while half := x.type.count // 2:
            picks = ir.VectorType(ir.IntType(32), half)
            low, high = (picks(list(range(start, start + half))) for start in (0, half))
            x = combine(b, b.shuffle_vector(x, x, low), b.shuffle_vector(x, x, high))
        return b.extract_element(x, ir.IntType(32)(0))

    return _lower(emit)


@intrinsic
def lowest(_: Any, x: Any) -> Any:
    """The lowest value in any lane. No lane may hold NaN."""
    return types.float64(x), _folded(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


@intrinsic
def total(_: Any, x: Any) -> Any:
    return types.float64(x), _folded(lambda b, x, y: b.fadd(x, y))


def _address(context: Any, builder: Any, signature: Any, args: Any, stride: int) -> Any:
    start, kinds = args[0], signature.args
    if isinstance(kinds[0], types.Array):
        start = context.make_array(kinds[0])(context, builder, start).data
    index = context.cast(builder, args[1], kinds[1], types.int64)
    offset = builder.mul(index, index.type(stride))
    return builder.bitcast(builder.gep(start, [offset]), _FLOATS.as_pointer())


def _accessors(stride: int) -> tuple[Any, Any]:
    def read(_: Any, buffer: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, signature, args, stride), align=8)

        return _lanes(buffer, types.int64), emit

    def write(_: Any, buffer: Any, index: Any, x: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            (vector,) = _vectors(context, builder, signature.args[2:], args[2:])
            builder.store(vector, _address(context, builder, signature, args, stride), align=8)

        return types.void(buffer, types.int64, x), emit

    return intrinsic(read), intrinsic(write)


# A buffer is a contiguous float64 array or a pointer, and no bounds are checked.
load, store = _accessors(1)  # load(buffer, i) is buffer[i:i + WIDTH]
row, set_row = _accessors(WIDTH)  # row(buffer, i) is load(buffer, i * WIDTH)


def new_rows(*shape: int) -> Floats:
    """Rows of zeros that start on a cache line, so that no load straddles two."""
    size = math.prod(shape) * WIDTH
    space = np.zeros(size + 8)
    start = -space.ctypes.data // 8 % 8
    return space[start : start + size].reshape(*shape, WIDTH)


def new_buffer(size: int) -> Floats:
    """The same as one vector, of at least this size."""
    return new_rows(-(-size // WIDTH)).ravel()
