"""`Lanes`: float64 values side by side, which a kernel treats as one number.

A filter step waits for the one before it, so scalar code leaves the processor idle. The same
formula on Lanes runs a row of 32 candidates at once, or a strip of that row. Lanes is an LLVM
vector, which LLVM keeps in the registers that the machine has: AVX-512, AVX2 or NEON. Arithmetic
and comparisons mix Lanes with plain numbers, and `&`, `|` and `~` combine comparisons. A product
and a sum may fuse; nothing else is rearranged, and NaN stays NaN.

Python calls `lanes_of`, `strip_width` and the `new_` functions. The rest exist only in kernels.
"""

from typing import Any

from fastss.kernels.lanes.functions import (
    anywhere,
    at_least,
    at_most,
    clip,
    first,
    highest,
    is_missing,
    is_observed,
    lane,
    like,
    log,
    lowest,
    magnitude,
    never_unroll,
    sqrt,
    total,
    unfused,
    where,
)
from fastss.kernels.lanes.rows import (
    WIDTH,
    lanes_of,
    load,
    load_like,
    load_strip,
    new_buffer,
    new_buffers,
    new_rows,
    row,
    set_row,
    spread,
    store,
    strip_width,
)

__all__ = [
    "WIDTH",
    "Lanes",
    "Pointer",
    "anywhere",
    "at_least",
    "at_most",
    "clip",
    "first",
    "highest",
    "is_missing",
    "is_observed",
    "lane",
    "lanes_of",
    "like",
    "load",
    "load_like",
    "load_strip",
    "log",
    "lowest",
    "magnitude",
    "never_unroll",
    "new_buffer",
    "new_buffers",
    "new_rows",
    "row",
    "set_row",
    "spread",
    "sqrt",
    "store",
    "strip_width",
    "total",
    "unfused",
    "where",
]

Lanes = Any  # for annotations
Pointer = Any
