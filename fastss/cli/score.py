"""fastss score"""

from functools import partial
from typing import Annotated, Any

from typer import Argument

from fastss.cli.contest import contest
from fastss.cli.options import flags_of


@flags_of(contest)
def score(
    data: Annotated[
        list[str], Argument(metavar="DATA...", help="Data sets (see `fastss datasets`), or a file.")
    ],
    forecasts: Annotated[str, Argument(metavar="FORECASTS", help="A table of forecasts.")],
    **flags: Any,
) -> None:
    """Score forecasts that were made elsewhere, beside any rivals (-m).

    FORECASTS has a row for each series (id,F1,F2,...), or is a long table with unique_id, horizon
    or ds, and a column for each model. From a file of DATA, the last H values of each series are
    the test values, unless a column cutoff tells the origins. The flags on reading a table
    describe DATA.

    \b
    fastss score m4 submission.csv
    fastss score sales.csv forecasts.csv --horizon 6 --significance
    fastss score m3-yearly mine.csv -m auto -m ets --out runs/mine
    """
    from fastss.api import score as api

    contest(partial(api.score, data, forecasts), **flags)
