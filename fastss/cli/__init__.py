"""Thin commands over the Python interface. Each imports what it needs only when it runs."""

import atexit
import gc
import logging
import os
import sys
from typing import NoReturn

import typer

from fastss.cli import fetch, forecast, lists, report, reproduce, run, score
from fastss.errors import InputError, ModelError
from fastss.version import __version__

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
    """Results go to standard output. Notices go to standard error, and a mistake is one line."""
    atexit.register(gc.freeze)  # or a third of a short run goes on taking Numba apart at the end
    notices = logging.StreamHandler()
    notices.setFormatter(logging.Formatter("fastss: %(message)s"))
    log = logging.getLogger("fastss")
    log.handlers, log.propagate = [notices], False
    log.setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = app(prog_name="fastss", standalone_mode=False)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `fastss run ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except InputError as error:
        if isinstance(error, ModelError) and error.trace:
            print(error.trace, file=sys.stderr)
        status = _refuse(str(error))
    except OSError as error:
        status = _refuse(f"{error.filename or 'output'}: {error.strerror or error}")
    except Exception as error:
        if not hasattr(error, "format_message"):  # how Typer's usage errors differ from a bug
            raise
        status = _refuse(f"{error.format_message()} (see --help)")
    sys.exit(status or 0)


def _refuse(message: str) -> int:
    print("fastss: error:", " ".join(message.splitlines()).replace("\t", ""), file=sys.stderr)
    return 2
