"""How large an input may be: checked before its memory is taken."""

import os
from contextlib import suppress
from pathlib import Path

from fastss.errors import InputError

MAX_UNPACKED_BYTES = 4 * 2**30


def size_limit() -> tuple[int, str]:
    """The most bytes that an input may unpack to, and the words for that limit."""
    half = min(_memory_caps(), default=2 * MAX_UNPACKED_BYTES) // 2
    if half < MAX_UNPACKED_BYTES:
        return half, f"the limit of {in_gib(half)}, half of the memory that fastss may use"
    return MAX_UNPACKED_BYTES, f"the limit of {in_gib(MAX_UNPACKED_BYTES)}"


def check_size(name: str, size: int, complete: bool = True) -> None:
    """Refuse `size` bytes if they are too many. Unless `complete`, more were still to come."""
    limit, words = size_limit()
    if size > limit:
        amount = f"{in_gib(size)}, more than" if complete else "more than"
        raise InputError(
            f"{name} unpacks to {amount} {words}: split it, or load it yourself and pass the frame"
        )


def in_gib(size: int) -> str:
    return f"{size / 2**30:.3g} GiB"


def _memory_caps() -> list[int]:
    """The machine's memory, and what `ulimit` and a container allow of it, where they are known."""
    caps = []
    with suppress(AttributeError, ValueError, OSError):
        caps.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        caps += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(ValueError, OSError):
        caps.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return [cap for cap in caps if cap > 0]
