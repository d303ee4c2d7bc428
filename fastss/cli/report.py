"""fastss report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run stored by `fastss run --out`.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The page. Default: DIR/report.html."),
    ] = None,
    metric: Annotated[str, Option(help="What the verdict rests on: mase, smape or msis.")] = "mase",
) -> None:
    """Write a stored run's report as one self-contained HTML page."""
    from fastss.api.compete import open_run

    print(open_run(folder).report(output or folder / "report.html", metric))
