"""A digest of a user's function or object, and of all that it refers to.

Stored runs hold these digests. A change here that alters one needs the old rule kept, as in
format_1.py, or those runs no longer resume.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from fastss.runner.fingerprint.libraries import is_library, named_objects, package_of, version_of

_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__module__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}


class Walk:
    """A function's bytecode and all that it refers to: defaults, closure, globals and helpers.

    Bytecode is what runs, whatever has since happened to the file, and it ignores comments and
    other functions in that file. A library's modules, functions and classes count by name and
    version, and so do the objects that it names: `scipy.stats.norm` holds NumPy's random state,
    which differs in every process. The package that holds the model itself is never a library.
    """

    def __init__(self, root: Any) -> None:
        self._home = self._home_of(root)
        self._seen: dict[int, Any] = {}
        self._source = cache(_source)
        self._named_objects = cache(named_objects)
        self._is_users = cache(self._belongs_to_user)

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
            yield from (thing.__name__, version_of(thing.__name__))
        elif isinstance(thing, type):
            yield from self._class(thing)
        elif (wrapped := inspect.getattr_static(thing, "py_func", None)) is not None:
            yield wrapped  # by Numba
        elif callable(thing) and hasattr(thing, "__wrapped__"):
            yield thing.__wrapped__
        elif hasattr(thing, "__dict__") and self._is_users(type(thing).__module__):
            yield from (type(thing), vars(thing))
        else:
            yield from (type(thing), self._pickled_digest(thing))

    def _function(self, function: FunctionType) -> Iterator[Any]:
        if not self._is_users(function.__module__):
            yield from (function.__qualname__, version_of(function.__module__))
            yield getattr(function, "__wrapped__", None)
            return
        code, known = function.__code__, function.__globals__
        yield from (code, function.__defaults__, function.__kwdefaults__)
        names = sorted(_names(code))
        used = {name: known[name] for name in names if name in known} | _closure(function)
        used |= {name: self._source(name) for name in _imports(code) if self._is_local(name)}
        yield used
        for module in self._own_modules(list(used.values()), names):
            yield {name: vars(module)[name] for name in names if name in vars(module)}

    def _class(self, kind: type) -> Iterator[Any]:
        yield from (kind.__qualname__, version_of(kind.__module__))
        if type(kind).__name__ == "JitClassType":  # Numba's own members hold their addresses
            yield from (kind.__bases__, str(vars(kind)["class_type"].struct))
        elif self._is_users(kind.__module__):
            yield kind.__bases__
            for name, member in vars(kind).items():
                if name not in _BOOKKEEPING and (callable(member) or not name.startswith("__")):
                    yield name, getattr(member, "__func__", member)

    def _own_modules(self, used: list[Any], names: list[str]) -> list[ModuleType]:
        """The user's modules among these values, and those within them, as in `tools.trend.fit`."""
        modules = list(filter(self._is_own_module, used))
        for module in modules:  # which grows
            members = filter(self._is_own_module, map(vars(module).get, names))
            modules += [member for member in members if member not in modules]
        return modules

    def _is_own_module(self, thing: Any) -> bool:
        return isinstance(thing, ModuleType) and self._is_users(thing.__name__)

    def _pickled_digest(self, thing: Any) -> str | None:
        """A library's object counts by its pickle, but for the parts that `_stand_in` replaces."""
        from joblib.hashing import NumpyHasher

        stand_in = self._stand_in

        class Hasher(NumpyHasher):
            def save(self, part: Any) -> None:
                try:
                    super().save(stand_in(part))
                except (RecursionError, MemoryError):
                    raise
                except Exception:  # a lock, an open file and the like, which no forecast rests on
                    super().save(type(part).__qualname__)

        try:
            return Hasher().hash(thing)
        except RecursionError:
            return None

    def _stand_in(self, part: Any) -> Any:
        """Pickle would keep only the name of the user's code, and the state of a named object."""
        if isinstance(part, FunctionType | type):
            return self.describe(part) if self._is_users(part.__module__) else part
        if callable(part) and inspect.getattr_static(part, "py_func", None) is not None:
            return self.describe(part)
        if self._is_users(module := type(part).__module__):
            return part
        return self._named_objects(module).get(id(part), part)

    def _home_of(self, root: Any) -> str:
        while isinstance(root, partial):
            root = root.func
        return package_of(getattr(root, "__module__", None))

    def _is_local(self, package: str) -> bool:
        """Whether a package that the function imports as it runs is a file of the user's."""
        origin = getattr(PathFinder.find_spec(package), "origin", None)
        return package != "fastss" and origin is not None and not self._is_library(package, origin)

    def _belongs_to_user(self, module: str | None) -> bool:
        package = package_of(module)
        if package == "fastss" or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package == self._home or not self._is_library(package, file)

    def _is_library(self, package: str, file: str) -> bool:
        return is_library(package, file)


def _names(code: CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


def _closure(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable has no value yet
            values[name] = cell.cell_contents
    return values


def _imports(code: CodeType) -> list[str]:
    steps = (step for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    return [package_of(step.argval) for step in steps if step.argval]


def _source(package: str) -> list[bytes]:
    origin = Path(getattr(PathFinder.find_spec(package), "origin", ""))
    files = sorted(origin.parent.rglob("*.py")) if origin.stem == "__init__" else [origin]
    return [file.read_bytes() for file in files]
