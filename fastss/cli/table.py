"""fastss table"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fastss.cli import options as flag
from fastss.cli.streams import prints_to_stderr
from fastss.errors import one_of


def table(
    folders: Annotated[
        list[Path], Argument(metavar="RUN...", help="Runs stored by --out. Several are joined.")
    ],
    metrics: Annotated[
        list[str] | None,
        Option(
            "--metric",
            metavar="METRIC",
            help="A name, or file.py:function; repeat for more. Default: smape, mase and owa.",
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        Option(metavar="MODEL", help="What the marks refer to. Default: that of the first run."),
    ] = None,
    published: Annotated[
        list[str] | None,
        Option(
            metavar="ENTRANT",
            help="Add the published scores of an entrant of M3, M4 or the Monash archive, "
            "as THETA or 118; repeat for more. For LaTeX and Markdown.",
        ),
    ] = None,
    form: flag.Form = flag.Format.table,
) -> None:
    """Print stored runs as one table of models by data sets.

    In LaTeX and Markdown the best figures are bold, and marks show which models differ
    significantly from the baseline.

    \b
    fastss table runs/mine runs/rivals --metric smape --metric owa --format latex
    """
    from fastss.api.compete import open_run
    from fastss.api.result import Result
    from fastss.cli.output import paper_table, show_fallbacks

    with prints_to_stderr():  # a user's metric may print
        result = open_run(folders, metrics=metrics or None)
        if baseline is not None:
            run = replace(result._run, baseline=one_of("baseline", baseline, result._run.labels))
            result = Result(run, result._chosen)
        text = paper_table(result, metrics, form, flag.items(published) or ())
    print(text, end="")
    show_fallbacks(result.failures())
