"""What the search asks of a model: the log of its loss, for 32 candidates at once.

    def my_loss(z, n, options, candidates) -> None

`z[0..n-1]` is the series, less its first value and scaled to at most 1. It may have gaps, but
not at either end. Row i of `candidates` holds parameter i, which lies in [0, 1]. The function
writes the log loss to row `RESULT`. The search calls it by address, so the search is compiled
once for all models, and a run compiles only the losses that it needs.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fastss.kernels.jit import callback

MOST_PARAMETERS = 3
RESULT = MOST_PARAMETERS  # the row after the parameters

_POINTER = types.CPointer(types.float64)
_SIGNATURE = types.void(_POINTER, types.int64, _POINTER, _POINTER)


def address_of(loss: Callable[..., None]) -> int:
    return callback(loss, _SIGNATURE).address


@intrinsic
def evaluate(_: Any, address: Any, z: Any, n: Any, options: Any, candidates: Any) -> Any:
    """Call the loss at this address."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        values = [
            context.make_array(kind)(context, builder, arg).data
            if isinstance(kind, types.Array)
            else arg
            for kind, arg in zip(signature.args[1:], args[1:], strict=True)
        ]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), values)

    return types.void(address, z, types.int64, options, candidates), emit
