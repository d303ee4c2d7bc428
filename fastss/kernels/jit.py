"""How every kernel is compiled.

Kernels are serial and release the GIL, so threads fan them out. None uses fast-math: NaN marks
a missing value, and the simplex search must round as R does. Division by zero gives infinity
or NaN, as in NumPy. Kernels allocate nothing, since NumPy's constructors are slow to compile
and reference counts are slow to keep: their callers pass outputs and scratch space in.
"""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event, sigutils
from numba.core.ccallback import CFunc

from fastss.kernels.aligned import AlignedCompiler
from fastss.kernels.cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

_POLICY = {"error_model": "numpy", "_nrt": False}
_log = logging.getLogger("fastss")


def kernel(function: Function) -> Function:
    """Compile on the first call from Python, and cache the machine code on disk."""
    options = {"nogil": True, "no_cfunc_wrapper": True, "pipeline_class": AlignedCompiler}
    compiled = numba.njit(**options, **_POLICY)(function)
    compiled._cache = cache_for(function)
    return compiled


def helper(function: Function) -> Function:
    """Compile for the use of kernels only. LLVM copies it into each of them.

    A call would reach one compilation of it in the process that compiled the kernel, and another
    in a process that loads the cache. They may fuse other products, and so differ in the last bit.
    """
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, **wrappers, **_POLICY)(function)


def inlined(function: Function) -> Function:
    """A helper that Numba copies before it compiles, for the types and constants of each call."""
    return numba.njit(inline="always", **_POLICY)(function)


@cache
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile to a C function, which a kernel can call as `optimise/address.py` explains."""
    types = sigutils.normalize_signature(signature)
    compiled = CFunc(function, types, {}, dict(_POLICY), pipeline_class=AlignedCompiler)
    compiled._cache = cache_for(function)
    compiled.compile()
    return compiled


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith(__package__):
            self.said = True
            _log.info("compiling kernels for this machine: 5 to 30 seconds, on first use only")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
