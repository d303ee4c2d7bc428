"""Calling a compiled function by its address.

Numba cannot cache a kernel that takes a function, but an address is only an integer. So a search
is compiled once for all models, and a run compiles only the losses that it needs.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

POINTER = types.CPointer(types.float64)


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Call a `callback` that returns nothing with a tuple of arguments. Arrays go as pointers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        values = []
        for place, kind in enumerate(signature.args[1]):
            value = builder.extract_value(args[1], place)
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            values.append(value)
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), values)

    return types.void(address, arguments), emit
