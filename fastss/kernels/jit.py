"""How every kernel is compiled and cached.

Kernels are serial and release the GIL, so threads fan them out. None uses fast-math: NaN marks
a missing value, and the simplex search must round as R does. Division by zero gives infinity
or NaN, as in NumPy. Kernels allocate nothing, since NumPy's constructors are slow to compile
and reference counts are slow to keep: their callers pass outputs and scratch space in.
"""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_POLICY = {"error_model": "numpy", "_nrt": False}
_log = logging.getLogger("fastss")


def kernel(function: Function) -> Function:
    """Compile on the first call from Python, and cache the machine code on disk."""
    with _cache_for(function) as cached:
        return numba.njit(cache=cached, nogil=True, no_cfunc_wrapper=True, **_POLICY)(function)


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
    """Compile to a C function, which a kernel can call by its address.

    Numba cannot cache a kernel that takes a function, but an address is only an integer.
    """
    with _cache_for(function) as cached:
        return numba.cfunc(signature, cache=cached, **_POLICY)(function)


@contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point Numba at a folder named after all that the function's machine code depends on.

    Numba alone would miss an edit to a helper in another file.
    """
    root, before = _cache_root(), numba.config.CACHE_DIR
    if root:
        numba.config.CACHE_DIR = str(root / _digest(Path(function.__code__.co_filename)))
    try:
        yield root is not None
    finally:
        numba.config.CACHE_DIR = before


@cache
def _digest(module: Path) -> str:
    source = module.read_text(encoding="utf-8")
    imported = re.findall(r"^from fastss\.kernels\.([\w.]+) import", source, re.MULTILINE)
    target = llvmlite.binding.get_host_cpu_name(), numba.config.CPU_NAME, numba.config.CPU_FEATURES
    parts = source, target, [_digest(_HERE / f"{name.replace('.', '/')}.py") for name in imported]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    for root in _cache_candidates():
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    _log.warning(
        "no writable folder for compiled kernels, so each run compiles them anew: "
        "set NUMBA_CACHE_DIR to keep them"
    )
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "fastss"
    yield _HERE / "__pycache__" / "numba"
    from platformdirs import user_cache_path

    yield user_cache_path("fastss") / "numba"


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith(__package__):
            self.said = True
            _log.info("compiling kernels for this machine: a few seconds, on first use only")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
