"""The flags that several commands share."""

import csv
import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from enum import StrEnum
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fastss.cli.streams import prints_to_stderr
from fastss.errors import InputError

Command = Callable[..., None]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    markdown = "markdown"
    latex = "latex"


Models = Annotated[
    list[str] | None,
    Option(
        "--model",
        "-m",
        metavar="MODEL",
        help="A model; repeat for more. NAME, NAME:option=value, file.py:function, "
        "package.module:function, 'median(A,B,C)' or LABEL=MODEL. See `fastss models`.",
    ),
]
Horizon = Annotated[int | None, Option(metavar="H", help="How many steps to forecast.")]
SeasonLength = Annotated[
    int | None, Option(metavar="M", help="Steps in a season. Default: inferred from the dates.")
]
Level = Annotated[
    list[str] | None,
    Option(metavar="PERCENT", help="Intervals at this level, as 95, or at several, as 80,95."),
]
Quantiles = Annotated[
    str | None, Option(metavar="LIST", help="Quantiles, as 0.1,0.5,0.9, or 'deciles'.")
]
Metrics = Annotated[
    list[str] | None,
    Option(
        "--metric",
        metavar="METRIC",
        help="Also score by mae, rmse, mape, rmsse, wape or file.py:function; repeat for more.",
    ),
]
Windows = Annotated[int | None, Option(metavar="N", help="Score at N rolling origins.")]
Step = Annotated[
    int | None, Option(metavar="N", help="Steps between origins. Default: the horizon.")
]
Cutoffs = Annotated[
    list[str] | None,
    Option(metavar="TIMES", help="The last training times, as 2023-06-01,2023-12-01."),
]
Sample = Annotated[int | None, Option(metavar="N", help="Only N series of each data set.")]
Seed = Annotated[int, Option(metavar="N", help="Of the sample.")]
Series = Annotated[
    list[str] | None,
    Option(
        metavar="IDS", help='Only these series, as M1,M7. Put "quotes" round an id with a comma.'
    ),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Store the run here as it goes, resume it, or add to it."),
]
Jobs = Annotated[int, Option("--jobs", "-j", metavar="N", help="Workers; -1 is one per core.")]
Strict = Annotated[bool, Option("--strict", help="Stop at the first failure; do not fall back.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
DataDir = Annotated[
    Path | None,
    Option(metavar="DIR", help="Holds m4/ and monash/. Default: FASTSS_DATA, else the cache."),
]
Form = Annotated[Format, Option("--format", help="How to print the result.")]
Baseline = Annotated[
    str | None, Option(metavar="MODEL", help="What ratios refer to. Default: the first model.")
]
ByHorizon = Annotated[bool, Option("--by-horizon", help="Print only the per-horizon tables.")]
PerStep = Annotated[
    bool, Option("--per-step", help="Per-horizon tables show step h alone, not steps 1..h.")
]
Significance = Annotated[
    bool, Option("--significance", help="Test whether the differences in MASE are real.")
]

_READING = {
    "id_col": "The column that names the series.",
    "time_col": "The column of dates or whole numbers.",
    "value_col": "The column to forecast.",
    "layout": "long, wide (a column a series), rows (a row a series) or folded (years by months).",
    "sheet": "The sheet of a workbook, by name or number.",
    "encoding": "Of a text file, such as cp1252.",
    "delimiter": "One character, or 'tab'.",
    "decimal": "The decimal mark: '.' or ','.",
    "date_order": "dmy, mdy or ymd.",
    "frequency": "Such as monthly, business or 15min; 'none' ignores the spacing.",
    "timezone": "Of local times, such as Europe/Paris.",
    "missing": "'zero': an absent period is a zero, as in sales records.",
    "totals": "'keep': read rows and columns that look like totals as series.",
}


def reads_tables(command: Command) -> Command:
    """Give the command a flag for each reading option. Those that are set arrive as **reading."""

    @functools.wraps(command)
    def with_flags(*arguments: Any, **given: Any) -> None:
        command(
            *arguments, **{k: v for k, v in given.items() if k not in _READING or v is not None}
        )

    flags = [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, Option(metavar="TEXT", help=text)],
        )
        for name, text in _READING.items()
    ]
    return _taking(flags, with_flags)


def flags_of(shared: Command) -> Callable[[Command], Command]:
    """Give a command the flags of a function that it calls. They arrive as **flags."""
    parameters = signature(shared).parameters.values()
    return functools.partial(_taking, [p for p in parameters if p.kind != p.POSITIONAL_ONLY])


def _taking(flags: list[Parameter], command: Command) -> Command:
    """Show Typer these parameters in place of the command's last, which collects them."""
    parameters = [*list(signature(command).parameters.values())[:-1], *flags]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def items(given: list[str] | None) -> list[str] | None:
    """The values of a flag that may be repeated, and may list several with commas."""
    if not given:
        return None
    return [item for row in csv.reader(given, skipinitialspace=True) for item in row if item]


def levels(given: list[str] | None) -> list[float] | None:
    if not given:
        return None
    try:
        return [float(part) for text in given for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--level takes numbers, as 95 or 80,95, not {' '.join(given)!r}"
        ) from None


@contextmanager
def workers(scheduler: str | None) -> Iterator[None]:
    """Around whatever loads or runs models."""
    from fastss.runner.cluster import cluster

    with prints_to_stderr(), cluster(scheduler) if scheduler else nullcontext():
        yield
