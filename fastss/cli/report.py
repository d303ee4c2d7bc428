"""fastss report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fastss.cli.streams import prints_to_stderr


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run stored by `fastss run --out`.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The page. Default: DIR/report.html."),
    ] = None,
    metrics: Annotated[
        list[str] | None,
        Option(
            "--metric",
            metavar="METRIC",
            help="What the verdict rests on: a name, or file.py:function. Default: mase. "
            "Repeat it to add others to the summary.",
        ),
    ] = None,
) -> None:
    """Write a stored run's report as one self-contained HTML page."""
    from fastss.api.compete import open_run
    from fastss.api.result import Result
    from fastss.scoring.metrics import checked_metrics, metrics_of

    with prints_to_stderr():  # a user's metric may print
        stored = open_run(folder)
        chosen = metrics_of(stored._run, metrics, stored._chosen)
        result = Result(stored._run, checked_metrics([*stored._chosen, *chosen]))
        page = result.report(output or folder / "report.html", chosen[0] if chosen else "mase")
    print(page)
