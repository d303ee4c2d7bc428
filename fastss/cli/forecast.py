"""fastss forecast"""

import warnings
from typing import Annotated, Any

from typer import Argument

from fastss.cli import options as flag


@flag.reads_tables
def forecast(
    file: Annotated[str, Argument(metavar="FILE", help="A table of series.")],
    horizon: flag.Horizon = None,
    models: flag.Models = None,
    season_length: flag.SeasonLength = None,
    level: flag.Level = None,
    quantiles: flag.Quantiles = None,
    form: flag.Form = flag.Format.csv,
    strict: flag.Strict = False,
    jobs: flag.Jobs = -1,
    scheduler: flag.Scheduler = None,
    data_dir: flag.DataDir = None,
    **reading: Any,
) -> None:
    """Forecast your own series past their end.

    Without -m, the model is auto.

    \b
    fastss forecast sales.csv --horizon 6 --level 95 > forecasts.csv
    """
    import pandas as pd

    from fastss.api import forecast as api
    from fastss.cli.output import show_fallbacks
    from fastss.report import formats, terminal

    warnings.simplefilter("ignore", api.FallbackWarning)  # they are shown in full below
    with flag.workers(scheduler):
        table = api.forecast(
            file,
            models or "auto",
            horizon,
            season_length=season_length,
            level=level,
            quantiles=quantiles,
            strict=strict,
            n_jobs=jobs,
            data_dir=data_dir,
            **reading,
        )
    failures = pd.DataFrame(table.attrs.pop("failures"), columns=["unique_id", "model", "reason"])
    print(
        terminal.table(table, keys=2) + "\n" if form == "table" else formats.render(table, form),
        end="",
    )
    show_fallbacks(failures)
