"""Functions of Lanes. Those that work lane by lane take plain numbers too, but for `log`."""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fastss.kernels.lanes.vector import Emit, Flags, Vector, call, common, lower, widen


def _each_lane(emit: Emit, *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    return (common(*kinds) or types.float64)(*kinds), lower(emit)


def _test(emit: Emit, kind: Any) -> tuple[Any, Callable[..., Any]]:
    return (Flags(kind) if isinstance(kind, Vector) else types.boolean)(kind), lower(emit)


def _builtin(name: str) -> Emit:
    def emit(b: Any, x: Any) -> Any:
        shape = f"v{x.type.count}" if isinstance(x.type, ir.VectorType) else ""
        return call(b, f"{name}.{shape}f64", x.type, x)

    return emit


def _lesser(b: Any, x: Any, y: Any) -> Any:
    return b.select(b.fcmp_ordered("<", x, y), x, y)


def _greater(b: Any, x: Any, y: Any) -> Any:
    return b.select(b.fcmp_ordered(">", x, y), x, y)


@intrinsic
def is_missing(_: Any, x: Any) -> Any:
    """Whether x is NaN, which marks a missing value."""
    return _test(lambda b, x: b.fcmp_unordered("uno", x, x), x)


@intrinsic
def is_observed(_: Any, x: Any) -> Any:
    """Whether x is anything but NaN."""
    return _test(lambda b, x: b.fcmp_ordered("ord", x, x), x)


@intrinsic
def like(_: Any, lanes: Any, number: Any) -> Any:
    """The number in as many lanes as `lanes` has."""
    return _each_lane(lambda b, lanes, number: number, lanes, number)


@intrinsic
def unfused(_: Any, x: Any) -> Any:
    """The same values, as lanes that round after every operation, just as plain numbers do."""
    return Vector(x.width, fuses=False)(x), lower(lambda b, x: x)


@intrinsic
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where the condition holds, and `no` in the others."""
    result = common(condition, yes, no) if isinstance(condition, Flags) else common(yes, no)

    def emit(context: Any, b: Any, signature: Any, args: Any) -> Any:
        choose = lower(lambda b, yes, no: b.select(args[0], yes, no))
        if result is None:
            return choose(context, b, types.float64(yes, no), args[1:])
        choices = zip((yes, no), args[1:], strict=True)
        return b.select(args[0], *(widen(context, b, result, *choice) for choice in choices))

    return (result or types.float64)(condition, yes, no), emit


@intrinsic
def at_least(_: Any, x: Any, floor: Any) -> Any:
    """x, or the floor where x is below it. NaN stays."""
    return _each_lane(lambda b, x, floor: _greater(b, floor, x), x, floor)


@intrinsic
def at_most(_: Any, x: Any, ceiling: Any) -> Any:
    """x, or the ceiling where x is above it. NaN stays."""
    return _each_lane(lambda b, x, ceiling: _lesser(b, ceiling, x), x, ceiling)


@intrinsic
def clip(_: Any, x: Any, low: Any, high: Any) -> Any:
    """x brought into low..high. NaN becomes low."""
    return _each_lane(lambda b, x, low, high: _lesser(b, _greater(b, x, low), high), x, low, high)


@intrinsic
def magnitude(_: Any, x: Any) -> Any:
    """The absolute value."""
    return _each_lane(_builtin("fabs"), x)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """The square root."""
    return _each_lane(_builtin("sqrt"), x)


@intrinsic
def log(_: Any, x: Any) -> Any:
    """The natural logarithm of x >= 0, to rounding. Zero gives -709; infinity and NaN give NaN.

    LLVM's own would call the C library once per lane. With x = 2^e m and m within a factor of
    √2 of 1, log x = e log 2 + 2 (s + s³/3 + s⁵/5 + …), where s = (m - 1)/(m + 1).
    """

    def emit(b: Any, x: Any) -> Any:
        width = x.type.count
        integers = ir.VectorType(ir.IntType(64), width)

        def floats(number: float) -> Any:
            return x.type([number] * width)

        def fma(x: Any, y: Any, z: Any) -> Any:
            return b.fadd(b.fmul(x, y, flags=("contract",)), z, flags=("contract",))

        bits, mantissa_bits = b.bitcast(x, integers), integers([52] * width)
        e = b.ashr(b.sub(bits, b.bitcast(floats(math.sqrt(0.5)), integers)), mantissa_bits)
        m = b.bitcast(b.sub(bits, b.shl(e, mantissa_bits)), x.type)
        s = b.fdiv(b.fsub(m, floats(1.0)), b.fadd(m, floats(1.0)))
        square, series = b.fmul(s, s), floats(2 / 19)
        for odd in range(17, 0, -2):
            series = fma(series, square, floats(2 / odd))
        exponent = b.sitofp(b.trunc(e, ir.VectorType(ir.IntType(32), width)), x.type)
        nan_unless_finite = b.fsub(x, x)
        return fma(exponent, floats(math.log(2)), fma(series, s, nan_unless_finite))

    return x(x), lower(emit)


@intrinsic
def first(_: Any, condition: Any) -> Any:
    """The first lane in which the condition holds, or the number of lanes if there is none."""

    def emit(b: Any, flags: Any) -> Any:
        bits = b.bitcast(flags, ir.IntType(flags.type.count))
        zeros = call(b, f"cttz.i{flags.type.count}", bits.type, bits, cgutils.false_bit)
        return b.zext(zeros, ir.IntType(64))

    return types.int64(condition), lower(emit)


@intrinsic
def anywhere(_: Any, condition: Any) -> Any:
    """Whether the condition holds in any lane."""

    def emit(b: Any, flags: Any) -> Any:
        bits = b.bitcast(flags, ir.IntType(flags.type.count))
        return b.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(condition), lower(emit)


@intrinsic
def lane(_: Any, x: Any, index: Any) -> Any:
    """The value in one lane."""
    return types.float64(x, types.int64), lambda context, b, _, args: b.extract_element(*args)


@intrinsic
def never_unroll(_: Any) -> Any:
    """Keep the loop around this call to one step a turn. Two would need more registers.

    It is an empty piece of assembly, which costs nothing and which LLVM does not copy.
    """

    def emit(context: Any, b: Any, signature: Any, args: Any) -> None:
        b.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.void(), emit


def _folded(combine: Emit) -> Callable[..., Any]:
    """Reduce the lanes to one number by halves, in the same order on every machine."""

    def emit(b: Any, x: Any) -> Any:
        while half := x.type.count // 2:
            picks = ir.VectorType(ir.IntType(32), half)
            low, high = (picks(list(range(start, start + half))) for start in (0, half))
            x = combine(b, b.shuffle_vector(x, x, low), b.shuffle_vector(x, x, high))
        return b.extract_element(x, ir.IntType(32)(0))

    return lower(emit)


@intrinsic
def lowest(_: Any, x: Any) -> Any:
    """The lowest value in any lane. No lane may hold NaN."""
    return types.float64(x), _folded(_lesser)


@intrinsic
def highest(_: Any, x: Any) -> Any:
    """The highest value in any lane. No lane may hold NaN."""
    return types.float64(x), _folded(_greater)


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum over the lanes."""
    return types.float64(x), _folded(lambda b, x, y: b.fadd(x, y))
