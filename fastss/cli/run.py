"""fastss run"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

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
    windows: Annotated[int | None, Option(metavar="N", help="Score at N rolling origins.")] = None,
    step: Annotated[
        int | None, Option(metavar="N", help="Steps between origins. Default: the horizon.")
    ] = None,
    baseline: flag.Baseline = None,
    form: flag.Form = flag.Format.table,
    by_horizon: flag.ByHorizon = False,
    per_step: flag.PerStep = False,
    significance: flag.Significance = False,
    strict: flag.Strict = False,
    jobs: flag.Jobs = -1,
    scheduler: flag.Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Store the run here as it goes, or resume it.")
    ] = None,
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
            windows=windows,
            step=step,
            baseline=baseline,
            strict=strict,
            n_jobs=jobs,
            out=out,
            data_dir=data_dir,
            **reading,
        )
    view.show(result)
