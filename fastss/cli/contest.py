"""What `fastss run` and `fastss score` share: the flags of a contest, and its output."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fastss.cli import options as flag

if TYPE_CHECKING:
    from fastss.api.result import Result


@flag.reads_tables
def contest(
    verb: Callable[..., "Result"],
    /,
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
    """Call `compete` or `score`, which already has its data, and show the result."""
    from fastss.cli.output import View

    view = View(form, by_horizon, per_step, significance)
    with flag.workers(scheduler):
        result = verb(
            models or None,
            horizon=horizon,
            season_length=season_length,
            level=flag.levels(level),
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
