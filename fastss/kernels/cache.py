"""Where compiled kernels are kept, and when they are compiled again."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache, NullCache

_HERE = Path(__file__).parent
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|(?:\\\n|.)+)", re.MULTILINE)
_log = logging.getLogger("fastss")


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and no more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            _log.info("a compiled kernel could not be kept in %s: %s", self.cache_path, error)


def cache_for(function: Callable[..., Any]) -> Any:
    """Numba's cache, in a folder named after all that the function's machine code depends on.

    Numba alone would miss an edit to a helper in another file.
    """
    root, before = _cache_root(), numba.config.CACHE_DIR
    if root is None:
        return NullCache()
    numba.config.CACHE_DIR = str(root / _digest(Path(function.__code__.co_filename)))
    try:
        return _ForgivingCache(function)
    finally:
        numba.config.CACHE_DIR = before


def sources_of(module: Path) -> list[Path]:
    """The module's file, and those of all the kernels that it imports, directly or not."""
    found = [module]
    for path in found:
        found += [imported for imported in _imports(path) if imported not in found]
    return [path for path in found if path != Path(__file__)]  # this file shapes no machine code


@cache
def _digest(module: Path) -> str:
    target = llvmlite.binding.get_host_cpu_name(), numba.config.CPU_NAME, numba.config.CPU_FEATURES
    parts = target, [_text(path) for path in sources_of(module)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _text(module: Path) -> str:
    return module.read_text(encoding="utf-8")


@cache
def _imports(module: Path) -> list[Path]:
    """The files under kernels/ that the module's import statements name, in any of their forms."""
    named = []
    for origin, clause in _IMPORT.findall(_text(module)):
        names = re.findall(r"[\w.]+", re.sub(r"#.*", "", clause))
        prefix = origin if origin.endswith(".") or not origin else f"{origin}."
        named += [origin, *(prefix + name for name in names)]
    places = []
    for name in named:
        if dots := len(name) - len(name.lstrip(".")):
            places.append(module.parents[dots - 1].joinpath(*name[dots:].split(".")))
        elif name.startswith(f"{__package__}."):
            places.append(_HERE.joinpath(*name.split(".")[2:]))
    files = (file for place in places for file in (place / "__init__.py", place.with_suffix(".py")))
    return [file for file in dict.fromkeys(files) if file.is_file()]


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
