"""fastss report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fastss.cli.streams import prints_to_stderr
from fastss.errors import InputError


def report(
    folders: Annotated[
        list[Path], Argument(metavar="DIR...", help="A run stored by --out. Several are joined.")
    ],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The page. Default: DIR/report.html."),
    ] = None,
    metrics: Annotated[
        list[str],
        Option(
            "--metric",
            metavar="METRIC",
            help="What the verdict rests on: a name, or file.py:function. "
            "Repeat it to add others to the summary.",
        ),
    ] = ["mase"],  # noqa: B006
) -> None:
    """Write a stored run's report as one self-contained HTML page."""
    from fastss.api.compete import open_run
    from fastss.api.result import Result
    from fastss.scoring.metrics import checked_metrics, metrics_of

    if folders[1:] and output is None:
        raise InputError("the report of joined runs belongs to none of them: pass --output FILE")
    with prints_to_stderr():  # a user's metric may print
        stored = open_run(folders)
        chosen = metrics_of(stored._run, metrics, stored._chosen)
        result = Result(stored._run, checked_metrics([*stored._chosen, *chosen]))
        page = result.report(output or folders[0] / "report.html", chosen[0])
    print(page)
