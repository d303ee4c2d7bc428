"""Parsed competition files, kept in the user's cache folder: parsing M4 takes longer than Theta.

An entry is named after a hash of the files' content and of the code that parses them. It starts
with a checksum of that name and of its own bytes. An entry that is cut, changed or half written
fails the checksum, and the files are parsed again. So no lock is needed, and no fault of the cache
is an error.
"""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from platformdirs import user_cache_path

from fastss.data.competitions.listing import Parts
from fastss.panel import Floats, Panel
from fastss.version import __version__

_PACKAGE = Path(__file__).parents[2]
_PARSERS = "data/cells/*.py", "data/formats/*.py", "data/competitions/*.py", "panel.py"
_KEPT = 3  # entries for each data set; older ones are deleted
_CHECKSUM_BYTES = 16
_BLOCK_BYTES = 2**18
_log = logging.getLogger("fastss")


def folder() -> Path:
    return user_cache_path("fastss") / "parsed"


def cached(name: str, recipe: str, files: Sequence[Path], parse: Callable[[], Parts]) -> Parts:
    """What `parse` makes of `files`. `recipe` names all else that its result depends on."""
    entry = _entry(name, recipe, files)
    if entry is None:
        return parse()
    if parts := _read(entry):
        return parts
    parts = parse()
    if entry == _entry(name, recipe, files):  # else a file changed while it was being parsed
        _write(entry, *parts)
    return parts


def _entry(name: str, recipe: str, files: Sequence[Path]) -> Path | None:
    """Where the parsed content of these files belongs. None if there is no such place."""
    try:
        key = repr((__version__, _code_hashes(_PACKAGE), recipe, list(map(_content_hash, files))))
        entry = folder() / f"{name}.{xxhash.xxh3_128_hexdigest(key.encode())}"
    except (OSError, RuntimeError, KeyError):  # the last two: a user without a home folder
        return None
    return entry if entry.is_absolute() else None


@cache
def _code_hashes(package: Path) -> list[str]:
    """Installs from git share a version, and one of them may have mended a parser."""
    return [_content_hash(file) for pattern in _PARSERS for file in sorted(package.glob(pattern))]


def _content_hash(path: Path) -> str:
    content = xxhash.xxh3_128()
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            content.update(block)
    return content.hexdigest()


def _checksum(entry: Path, sections: Iterable[Any]) -> bytes:
    checksum = xxhash.xxh3_128(entry.name.encode())
    for section in sections:
        checksum.update(section)
    return checksum.digest()


def _read(entry: Path) -> Parts | None:
    """The entry is read and not mapped, so that it cannot change once it has been checked."""
    try:
        if not entry.is_file():
            return None
        content = np.fromfile(entry, np.uint8)
    except (OSError, MemoryError):
        return None
    checksum, body = np.split(content, [_CHECKSUM_BYTES])
    if checksum.tobytes() != _checksum(entry, [body]):
        return None
    series, horizon, size = body[:24].view("<i8")
    ends = 8 * np.cumsum([3, series + 1, size, series * horizon])
    _, offsets, values, test, ids = np.split(body, ends)
    names = np.array(json.loads(ids.tobytes()), dtype=object)
    train = Panel(values.view("<f8"), offsets.view("<i8"), names)
    return train, test.view("<f8").reshape(series, horizon)


def _write(entry: Path, train: Panel, test: Floats) -> None:
    sections: list[Any] = [
        np.array([*test.shape, train.values.size], "<i8"),
        np.ascontiguousarray(train.offsets, "<i8"),
        np.ascontiguousarray(train.values, "<f8"),
        np.ascontiguousarray(test, "<f8"),
        json.dumps(train.ids.tolist()).encode(),
    ]
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.unlink(missing_ok=True)
        with entry.open("xb") as file:
            file.writelines([_checksum(entry, sections), *sections])
    except OSError as error:
        _log.debug(f"{entry.stem} is not cached, and will be parsed again: {error}")
        with suppress(OSError):
            entry.unlink()  # a full disk gets its space back
    with suppress(OSError):
        entries = sorted(entry.parent.glob(f"{entry.stem}.*"), key=lambda e: e.stat().st_mtime_ns)
        for old in entries[:-_KEPT]:
            old.unlink()
