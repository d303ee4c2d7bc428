"""Digests that change whenever a task's data or a user's model does."""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from fastss.models.base import Model
from fastss.models.users.functions import Function
from fastss.models.wrapper import Competitor
from fastss.panel import Task

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__module__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}


def of_task(task: Task) -> str:
    cutoffs = None if task.cutoffs is None else task.cutoffs.astype(str).tolist()
    digest = hashlib.sha256(repr((task.season_length, task.test.shape, cutoffs)).encode())
    digest.update("\0".join(map(str, task.train.ids)).encode(errors="replace"))
    for array in task.train.offsets, task.train.values, task.test:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def of_model(whole: Model) -> str:
    return hashlib.sha256(repr(_parts(whole)).encode()).hexdigest()


def _parts(whole: Model) -> list[Any]:
    """Built-in models count by their spelling, which later releases keep."""
    if isinstance(whole, Function):
        return [_Walk(whole.source).describe(whole.source)]
    own = [whole.spec] if isinstance(whole, Competitor) else []
    return own + [found for part in whole.parts() for found in _parts(part)]


class _Walk:
    """A function's bytecode and all that it refers to: defaults, closure, globals and helpers.

    Bytecode is what runs, whatever has since happened to the file, and it ignores comments and
    other functions in that file. Installed libraries count by name and version.
    """

    def __init__(self, root: Any) -> None:
        self._home = _package(getattr(root, "__module__", None))
        self._seen: dict[int, Any] = {}

    def describe(self, thing: Any) -> Any:
        if thing is None or isinstance(thing, bool | int | float | complex | str | bytes):
            return thing
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, "(itself)"  # holding it keeps its id from being reused
            inside = repr(list(map(self.describe, self._inside(thing))))
            self._seen[id(thing)] = thing, hashlib.sha256(inside.encode()).digest()
        return self._seen[id(thing)][1]

    def _inside(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, dict):
            yield from thing.items()
        elif isinstance(thing, list | tuple):
            yield from thing
        elif isinstance(thing, set | frozenset):
            yield from sorted(repr(self.describe(item)) for item in thing)
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames)
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, property):
            yield thing.fget
        elif isinstance(thing, FunctionType):
            yield from self._function(thing)
        elif isinstance(thing, ModuleType):
            yield from (thing.__name__, _version(thing.__name__))
        elif isinstance(thing, type):
            yield from self._class(thing)
        elif (wrapped := inspect.getattr_static(thing, "py_func", None)) is not None:
            yield wrapped  # by Numba
        elif callable(thing) and hasattr(thing, "__wrapped__"):
            yield thing.__wrapped__
        elif hasattr(thing, "__dict__") and self._is_users(type(thing).__module__):
            yield from (type(thing), vars(thing))
        else:
            yield from (type(thing), _pickled_digest(thing))

    def _function(self, function: FunctionType) -> Iterator[Any]:
        if not self._is_users(function.__module__):
            yield from (function.__qualname__, _version(function.__module__))
            yield getattr(function, "__wrapped__", None)
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        used = dict(inspect.getclosurevars(function).nonlocals)
        names = sorted(_names(function.__code__))
        used = {
            name: function.__globals__[name] for name in names if name in function.__globals__
        } | used
        used |= {
            name: _source(name) for name in _imports(function.__code__) if self._is_local(name)
        }
        yield used
        for module in used.values():
            if isinstance(module, ModuleType) and self._is_users(module.__name__):
                yield {name: vars(module)[name] for name in names if name in vars(module)}

    def _class(self, kind: type) -> Iterator[Any]:
        yield from (kind.__qualname__, _version(kind.__module__))
        if self._is_users(kind.__module__):
            yield kind.__bases__
            for name, member in vars(kind).items():
                if name not in _BOOKKEEPING and (callable(member) or not name.startswith("__")):
                    yield name, getattr(member, "__func__", member)

    def _is_local(self, module: str) -> bool:
        """Whether a module that the function imports as it runs is a file of the user's."""
        origin = getattr(PathFinder.find_spec(module), "origin", None) or _INSTALLED[0]
        return module != "fastss" and not origin.startswith(_INSTALLED)

    def _is_users(self, module: str | None) -> bool:
        package = _package(module)
        if package == "fastss" or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package == self._home or not file.startswith(_INSTALLED)


def _names(code: CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


def _imports(code: CodeType) -> list[str]:
    steps = dis.get_instructions(code)
    return [_package(step.argval) for step in steps if step.opname == "IMPORT_NAME" and step.argval]


def _source(module: str) -> list[bytes]:
    origin = Path(getattr(PathFinder.find_spec(module), "origin", ""))
    files = sorted(origin.parent.rglob("*.py")) if origin.stem == "__init__" else [origin]
    return [file.read_bytes() for file in files]


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _version(module: str | None) -> str:
    return str(getattr(sys.modules.get(_package(module)), "__version__", ""))


def _pickled_digest(thing: Any) -> str | None:
    import joblib

    try:
        return joblib.hash(thing)
    except Exception:  # a lock, an open file and the like, which no forecast rests on
        return None
