"""fastss score"""

from typing import Annotated, Any

from typer import Argument

from fastss.cli import options as flag


@flag.reads_tables
def score(
    data: Annotated[
        list[str], Argument(metavar="DATA...", help="Data sets (see `fastss datasets`), or a file.")
    ],
    forecasts: Annotated[str, Argument(metavar="FORECASTS", help="A table of forecasts.")],
    horizon: flag.Horizon = None,
    season_length: flag.SeasonLength = None,
    level: flag.Level = None,
    baseline: flag.Baseline = None,
    form: flag.Form = flag.Format.table,
    by_horizon: flag.ByHorizon = False,
    per_step: flag.PerStep = False,
    significance: flag.Significance = False,
    data_dir: flag.DataDir = None,
    **reading: Any,
) -> None:
    """Score forecasts that were made elsewhere.

    FORECASTS has a row for each series (id,F1,F2,...), or is a long table with unique_id, horizon
    or ds, and a column for each model. From a file of DATA, the last H values of each series are
    the test values. The flags on reading a table describe DATA.

    \b
    fastss score m4 submission.csv
    fastss score sales.csv forecasts.csv --horizon 6 --significance
    """
    from fastss.api import score as api
    from fastss.cli.output import View

    view = View(form, by_horizon, per_step, significance)
    view.show(
        api.score(
            data,
            forecasts,
            horizon=horizon,
            season_length=season_length,
            level=level,
            baseline=baseline,
            data_dir=data_dir,
            **reading,
        )
    )
