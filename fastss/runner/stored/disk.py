"""Files that appear whole or not at all, and tables whose names show any damage."""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, SoftFileLock, Timeout

from fastss.errors import InputError

PARTIAL = ".partial"  # ends the name of a file that is still being written
LOCK, SOFT_LOCK = ".lock", ".lock.soft"

_LOCK_WAIT = 0.2  # seconds: time to clear the soft lock of a process that was killed
_BLOCK = 2**18  # bytes
_CODED = pa.dictionary(pa.int32(), pa.string()), pa.int32()  # columns with few distinct values


def write_text(path: Path, text: str) -> None:
    with _draft(path) as draft:
        draft.write_bytes(text.encode())
        _publish(draft, path)


def write_table(folder: Path, stem: str, table: pa.Table) -> Path:
    """The name ends in the checksum of the content."""
    with _draft(folder / f"{stem}.parquet") as draft:
        with pa.output_stream(draft, compression=None, buffer_size=_BLOCK) as file:
            pq.write_table(
                table,
                file,
                compression="none",  # forecasts do not compress, and trying is slow
                use_dictionary=[field.name for field in table.schema if field.type in _CODED],
                write_statistics=False,
                write_batch_size=2**15,
                row_group_size=2**17,
            )
        path = folder / f"{stem}-{_checksum(draft)}.parquet"
        _publish(draft, path)
    return path


def read_table(path: Path, remedy: str, columns: list[str] | None = None) -> pa.Table:
    if not is_intact(path):
        raise InputError(f"{path} is {'damaged' if path.exists() else 'missing'}: {remedy}")
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)


def is_intact(path: Path) -> bool:
    return path.is_file() and path.stem.endswith(_checksum(path))


def _checksum(path: Path) -> str:
    checksum = 0
    with path.open("rb", buffering=0) as file:
        while block := file.read(_BLOCK):
            checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}"


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".{path.name}{PARTIAL}")
    try:
        make_folder(path.parent)
        yield draft
    except OSError as error:
        draft.unlink(missing_ok=True)
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"cannot write {path}: {cause}. What is stored is safe: make room on the disk or "
            "mend the cause, then run the same command again"
        ) from error


def _publish(draft: Path, path: Path) -> None:
    with draft.open("ab", buffering=0) as file:
        os.fsync(file.fileno())
    draft.replace(path)
    _sync(path.parent)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        _sync(folder.parent)


def _sync(folder: Path) -> None:
    """A new name in a folder outlives a loss of power only once the folder is flushed too."""
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network file systems cannot
            raise
    finally:
        os.close(descriptor)


def lock(folder: Path) -> Any:
    """Take the folder's lock, or raise filelock's Timeout. Hold it in a `with`."""
    try:
        return FileLock(folder / LOCK).acquire(timeout=_LOCK_WAIT)
    except Timeout:
        raise
    except (NotImplementedError, OSError):  # this file system has no flock
        return SoftFileLock(folder / SOFT_LOCK).acquire(timeout=_LOCK_WAIT)
