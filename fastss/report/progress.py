"""A progress bar that appears on standard error once work has proved long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE = 1.0  # seconds


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, int], None]]:
    """Gives a function to call with the work done, and the work in all."""
    started = time.monotonic()
    watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    bar: Any = None

    def advance(done: float, total: int) -> None:
        nonlocal bar
        if bar is None and watched and done < total and time.monotonic() - started > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            bar = stack.enter_context(
                Progress(console=console, transient=True, redirect_stdout=False)
            )
            bar.add_task(title, total=total)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with ExitStack() as stack:
        yield advance
