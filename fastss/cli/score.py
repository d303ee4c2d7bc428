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
    models: flag.Models = None,
    horizon: flag.Horizon = None,
    season_length: flag.SeasonLength = None,
    level: flag.Level = None,
    quantiles: flag.Quantiles = None,
    metrics: flag.Metrics = None,
    windows: flag.Windows = None,
    step: flag.Step = None,
    cutoffs: flag.Cutoffs = None,
    sample: flag.Sample = None,
    seed: flag.Seed = 0,
    series: flag.Series = None,
    baseline: flag.Baseline = None,
    form: flag.Form = flag.Format.table,
    by_horizon: flag.ByHorizon = False,
    per_step: flag.PerStep = False,
    significance: flag.Significance = False,
    strict: flag.Strict = False,
    jobs: flag.Jobs = -1,
    scheduler: flag.Scheduler = None,
    out: flag.Out = None,
    data_dir: flag.DataDir = None,
    **reading: Any,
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
    from fastss.cli.output import View

    view = View(form, by_horizon, per_step, significance)
    with flag.workers(scheduler):
        result = api.score(
            data,
            forecasts,
            models or None,
            horizon=horizon,
            season_length=season_length,
            level=level,
            quantiles=quantiles,
            metrics=metrics or None,
            windows=windows,
            step=step,
            cutoffs=flag.items(cutoffs),
            sample=sample,
            seed=seed,
            series=flag.items(series),
            baseline=baseline,
            strict=strict,
            n_jobs=jobs,
            out=out,
            data_dir=data_dir,
            **reading,
        )
    view.show(result)
