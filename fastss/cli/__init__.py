"""Thin commands over the Python interface. Each imports what it needs only when it runs."""

import atexit
import errno
import gc
import logging
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import typer

from fastss.cli import fetch, forecast, lists, report, reproduce, run, score, table
from fastss.cli.streams import output_streams
from fastss.errors import InputError, ModelError
from fastss.version import __version__

_FAILED, _REFUSED, _INTERRUPTED = 1, 2, 130  # exit statuses

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    run.run,
    forecast.forecast,
    score.score,
    reproduce.reproduce,
    table.table,
    report.report,
    fetch.fetch,
    lists.models,
    lists.datasets,
):
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _fastss(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Show the version and exit."),
) -> None:
    """Run forecast competitions in seconds. Try: fastss run m3-yearly"""
    if version or context.invoked_subcommand is None:
        print(f"fastss {__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> NoReturn:
    """Results go to standard output. Notices go to standard error, and a failure is one line."""
    atexit.register(gc.freeze)  # or a third of a short run goes on taking Numba apart at the end
    notices = logging.StreamHandler()
    notices.setFormatter(logging.Formatter("fastss: %(message)s"))
    log = logging.getLogger("fastss")
    log.handlers, log.propagate = [notices], False
    log.setLevel(logging.INFO)
    try:
        with _sigterm_as_ctrl_c(), output_streams():
            status = app(prog_name="fastss", standalone_mode=False)
    except SystemExit:
        raise
    except BaseException as error:  # a panic in a compiled library is no Exception
        status = _report(error)
    sys.exit(status or 0)


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """So that a job scheduler's request to stop ends the workers too, and keeps a stored run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _report(error: BaseException) -> int:
    """Say in one line why the command failed, and give its exit status."""
    if isinstance(error, KeyboardInterrupt):
        return _INTERRUPTED
    if isinstance(error, BrokenPipeError):  # as in `fastss run ... | head`
        return _FAILED
    if isinstance(error, ModelError) and error.trace:
        print(error.trace, file=sys.stderr)
    cause = _cause(error)
    line = " ".join((cause or _bug(error)).splitlines()).replace("\t", "")
    if sys.flags.dev_mode:
        traceback.print_exception(error)
    print("fastss: error:", line, file=sys.stderr)
    return _REFUSED if cause else _FAILED


def _cause(error: BaseException) -> str | None:
    """What the user can mend. None for a bug."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        detail = f" ({error})" if str(error) else ""
        return f"out of memory{detail}: use fewer series, models or windows, or fewer --jobs"
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}"
    if hasattr(error, "format_message"):  # Typer's usage errors, whose class is private
        return f"{error.format_message()} (see --help)"
    return None


def _bug(error: BaseException) -> str:
    last = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"unexpected {type(error).__name__} at {Path(last.filename).name}:{last.lineno} "
        f"({error!s:.300}): run it again with PYTHONDEVMODE=1 for the traceback, and report it"
    )
