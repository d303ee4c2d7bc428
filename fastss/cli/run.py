"""fastss run"""

from typing import Annotated, Any

from typer import Argument

from fastss.cli import options as flag


@flag.reads_tables
def run(
    data: Annotated[
        list[str], Argument(metavar="DATA...", help="Data sets (see `fastss datasets`) or files.")
    ],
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
    """Score models on a competition, or on your own data.

    Without -m, the seven core models run. From a file, the last H values of each series are
    held out.

    \b
    fastss run m3-yearly
    fastss run m3 -m theta-kf -m my_models.py:holt --significance
    fastss run sales.csv --horizon 6 --windows 3 --level 95
    fastss run m4-monthly -m mine.py:pooled:scope=dataset --quantiles deciles --metric rmsse
    """
    from fastss.api.compete import compete
    from fastss.cli.output import View

    view = View(form, by_horizon, per_step, significance)
    with flag.workers(scheduler):
        result = compete(
            data,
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
