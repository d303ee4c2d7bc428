"""Lanes in memory: rows of WIDTH values, and strips of a row that fit the processor's registers.

A buffer is a contiguous float64 array or a pointer, and no bounds are checked.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from fastss.kernels.lanes.vector import Vector, common, widen
from fastss.panel import Floats

WIDTH = 32

_ROW = Vector(WIDTH)


def strip_width(live: int) -> int:
    """How many lanes to run at once in a loop that keeps `live` values in each.

    AVX-512 has room for whole rows. The registers of AVX2 and of NEON hold 64 numbers, and what
    does not fit goes to memory and back at every step. No result depends on the width.
    """
    features = numba.config.CPU_FEATURES
    if "+avx512f" in (get_host_cpu_features() if features is None else features):
        return WIDTH
    return next((width for width in (WIDTH, 16, 8) if width * live <= 64), 4)


def _address(context: Any, builder: Any, kind: Any, buffer: Any, index: Any, of: Vector) -> Any:
    if isinstance(kind, types.Array):
        buffer = context.make_array(kind)(context, builder, buffer).data
    return builder.bitcast(builder.gep(buffer, [index]), of.llvm.as_pointer())


def _reader(vector: Vector, stride: int) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = builder.mul(args[1], args[1].type(stride))
        address = _address(context, builder, signature.args[0], args[0], index, vector)
        return builder.load(address, align=8)

    return emit


def _writer(vector: Vector, stride: int) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        index = builder.mul(args[1], args[1].type(stride))
        address = _address(context, builder, signature.args[0], args[0], index, vector)
        builder.store(widen(context, builder, vector, signature.args[2], args[2]), address, align=8)

    return emit


@intrinsic
def load(_: Any, buffer: Any, start: Any) -> Any:
    """buffer[start:start + WIDTH]."""
    return _ROW(buffer, types.int64), _reader(_ROW, 1)


@intrinsic(prefer_literal=True)
def load_strip(_: Any, buffer: Any, start: Any, width: Any) -> Any:
    """buffer[start:start + width]. The width is a constant of the module."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    strip = Vector(width.literal_value)
    return strip(buffer, types.int64, width), _reader(strip, 1)


@intrinsic
def load_like(_: Any, buffer: Any, start: Any, lanes: Any) -> Any:
    """As many values from buffer[start] on as `lanes` has."""
    return lanes(buffer, types.int64, lanes), _reader(lanes, 1)


@intrinsic
def store(_: Any, buffer: Any, start: Any, x: Any) -> Any:
    """Write the lanes from buffer[start] on. A plain number fills WIDTH places."""
    return types.void(buffer, types.int64, x), _writer(common(x) or _ROW, 1)


def lanes_of(width: int) -> tuple[Any, Any, Any]:
    """The functions `spread`, `row` and `set_row`, for rows of this width."""
    vector = Vector(width)

    def spread(_: Any, number: Any) -> Any:
        """The number in every lane."""
        return vector(number), lambda context, b, _, args: widen(context, b, vector, number, *args)

    def row(_: Any, buffer: Any, index: Any) -> Any:
        """buffer[index * width:(index + 1) * width]."""
        return vector(buffer, types.int64), _reader(vector, width)

    def set_row(_: Any, buffer: Any, index: Any, x: Any) -> Any:
        """Write the lanes to that place. A plain number fills it."""
        return types.void(buffer, types.int64, x), _writer(vector, width)

    return intrinsic(spread), intrinsic(row), intrinsic(set_row)


spread, row, set_row = lanes_of(WIDTH)


def new_rows(*shape: int, width: int = WIDTH) -> Floats:
    """Rows of zeros that start on a cache line, so that no load straddles two."""
    size = math.prod(shape) * width
    space = np.zeros(size + 8)
    start = -space.ctypes.data // 8 % 8
    return space[start : start + size].reshape(*shape, width)


def new_buffer(size: int) -> Floats:
    """The same as one vector, of at least this size."""
    return new_rows(-(-size // WIDTH)).ravel()


def new_buffers(*sizes: int) -> list[Floats]:
    """Several of them, at the cost of one."""
    edges = [0, *accumulate(-(-int(size) // WIDTH) * WIDTH for size in sizes)]
    space = new_buffer(edges[-1])
    return [space[start:stop] for start, stop in pairwise(edges)]
