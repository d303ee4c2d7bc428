"""The bytes of a file, unpacked as they are needed."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from fastss.data.formats.memory import check_size, size_limit
from fastss.errors import InputError

BLOCK_BYTES = 2**22
ZIP_START = b"PK\x03\x04"
_KEPT_UNMEASURED = 2**28  # a packed file that gives more is first unpacked just to measure it

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_UNPACKERS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 10)}
# zipfile raises the last four for passwords, unknown methods and damaged directories.
_DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)
_DAMAGE_IN_ZIP = (RuntimeError, NotImplementedError, UnicodeError, ValueError)


def content(path: Path, unzip: bool = True) -> bytes:
    """All that the file holds, unpacked. Its size is known to be allowed before it is kept."""
    kept: list[bytes] = []
    size = 0
    for block in blocks(path, whole=True, unzip=unzip):
        size += len(block)
        if kept and path.is_file() and size > _KEPT_UNMEASURED:
            kept = [b""]
        else:
            kept.append(block)
    return b"".join(kept if sum(map(len, kept)) == size else blocks(path, unzip=unzip))


def blocks(path: Path, whole: bool = False, unzip: bool = True) -> Generator[bytes, None, None]:
    """The content in blocks; in one, if `whole` and the file is plain.

    Compression is told from the content, not from the name.
    """
    limit, _ = size_limit()
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot open {path}: {cause}; check the path") from None
        try:
            stream, size = _unpacked(file, path, stack, unzip), 0
            step = path.stat().st_size if whole and stream is file else 0
            while block := stream.read(max(step - size, BLOCK_BYTES)):
                size += len(block)
                if size > limit:
                    check_size(path.name, size, complete=False)
                yield block
        except InputError:
            raise
        except _DAMAGE + _DAMAGE_IN_ZIP as error:
            raise damaged(path.name, error) from None


def members(data: bytes) -> list[str]:
    """The names in a zip archive; none if the data are no such archive, or a damaged one."""
    try:
        return zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(ZIP_START) else []
    except _DAMAGE + _DAMAGE_IN_ZIP:
        return []


def damaged(name: str, cause: object) -> InputError:
    detail = " ".join(str(cause).split())[:120]
    return InputError(f"{name} is damaged or cut off ({detail}): save or download it again")


def _unpacked(file: Any, path: Path, stack: ExitStack, unzip: bool) -> IO[bytes]:
    start = file.peek(8)
    for magic, unpack in _UNPACKERS.items():
        if start.startswith(magic):
            return stack.enter_context(unpack(file))
    if not (unzip and start.startswith(ZIP_START)):
        check_size(path.name, path.stat().st_size)
        return file
    archive = stack.enter_context(zipfile.ZipFile(file))
    names = [name for name in archive.namelist() if not (name.endswith("/") or _is_clutter(name))]
    if len(names) != 1:
        raise InputError(
            f"{path.name} holds {len(names)} files: unpack it and name the one to read"
        )
    check_size(path.name, archive.getinfo(names[0]).file_size)
    return stack.enter_context(archive.open(names[0]))


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or Path(name).name.startswith(".")
