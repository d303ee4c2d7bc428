"""Standard output holds the results and nothing else, and is UTF-8 when a program reads it."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

_OUT, _ERR = 1, 2  # file descriptors


@contextmanager
def output_streams() -> Iterator[None]:
    """Around a whole command. A terminal keeps its encoding, and shows what it lacks as escapes."""
    original = sys.stdout
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        yield
    finally:
        # What a model prints at exit then goes where its other prints went.
        results, sys.stdout = sys.stdout, original
        _flush(results)
        _flush(original)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Around the user's own code: whatever it prints goes to standard error.

    Workers and compiled code write to the descriptor and not to `sys.stdout`, and may do so as
    late as their exit. So the descriptor stays diverted, and `sys.stdout` becomes a private copy.
    """
    if _descriptor(sys.stdout) == _OUT and _descriptor(sys.stderr) == _ERR:
        sys.stdout.flush()
        encoding, errors = sys.stdout.encoding, sys.stdout.errors
        sys.stdout = os.fdopen(os.dup(_OUT), "w", encoding=encoding, errors=errors)
        os.dup2(_ERR, _OUT)
    with redirect_stdout(sys.stderr):
        yield


def _flush(stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())  # or Python fails again as it exits
        raise


def _descriptor(stream: TextIO) -> int | None:
    try:
        return stream.fileno()
    except (AttributeError, OSError, ValueError):  # closed, or in memory
        return None
