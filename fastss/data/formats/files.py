"""The bytes of a file, unpacked as they are needed."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from fastss.errors import InputError

MAX_UNPACKED_BYTES = 4 * 2**30
BLOCK_BYTES = 2**22

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_UNPACKERS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 10)}
# zipfile raises the last four for passwords, unknown methods and damaged directories.
_DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)
_DAMAGE_IN_ZIP = (RuntimeError, NotImplementedError, UnicodeError, ValueError)


def blocks(path: Path, whole: bool = False) -> Generator[bytes, None, None]:
    """The content in blocks; in one, if `whole` and the file is plain.

    Compression is told from the content, not from the name.
    """
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"cannot open {path}: {error.strerror}; check the path") from None
        try:
            stream, size = _unpacked(file, path, stack), 0
            step = path.stat().st_size if whole and stream is file else 0
            while block := stream.read(max(step - size, BLOCK_BYTES)):
                check_size(size := size + len(block), path)
                yield block
        except InputError:
            raise
        except _DAMAGE + _DAMAGE_IN_ZIP as error:
            raise damaged(path, error) from None


def check_size(size: int, path: Path) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GiB: "
            "split it, or load it yourself and pass the frame"
        )


def damaged(path: Path, cause: object) -> InputError:
    detail = " ".join(str(cause).split())[:120]
    return InputError(f"{path.name} is damaged or cut off ({detail}): save or download it again")


def _unpacked(file: Any, path: Path, stack: ExitStack) -> IO[bytes]:
    start = file.peek(8)
    for magic, unpack in _UNPACKERS.items():
        if start.startswith(magic):
            return stack.enter_context(unpack(file))
    if not start.startswith(b"PK\x03\x04"):
        check_size(path.stat().st_size, path)
        return file
    archive = stack.enter_context(zipfile.ZipFile(file))
    check_size(sum(member.file_size for member in archive.infolist()), path)
    names = archive.namelist()
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        file.seek(0)  # a workbook is a zip archive too
        return file
    names = [name for name in names if not name.endswith("/") and not _is_clutter(name)]
    if len(names) != 1:
        raise InputError(
            f"{path.name} holds {len(names)} files: unpack it and name the one to read"
        )
    return stack.enter_context(archive.open(names[0]))


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or Path(name).name.startswith(".")
