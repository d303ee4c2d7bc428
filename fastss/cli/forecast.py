"""fastss forecast"""

import logging
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fastss.cli import options as flag
from fastss.errors import InputError

_log = logging.getLogger("fastss")


@flag.reads_tables
def forecast(
    file: Annotated[str, Argument(metavar="FILE", help="A table of series.")],
    horizon: flag.Horizon = None,
    models: flag.Models = None,
    season_length: flag.SeasonLength = None,
    level: flag.Level = None,
    quantiles: flag.Quantiles = None,
    form: flag.Form = flag.Format.csv,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the forecasts to a .csv, .parquet or .xlsx file."),
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw them with their history: .png, .svg, .pdf or .html."),
    ] = None,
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
    fastss forecast sales.csv --horizon 6 --level 80 --out forecasts.xlsx --plot forecasts.pdf
    """
    import pandas as pd

    from fastss.api import forecast as api
    from fastss.api.inputs import dataset_of
    from fastss.cli.output import show_fallbacks
    from fastss.models.registry import lineup
    from fastss.quantiles import checked_levels, checked_quantiles, quantile_columns
    from fastss.report import files, formats, terminal

    out = out and files.checked_path(out, files.TABLES, "--out")
    plot = plot and files.checked_path(plot, files.PICTURES, "--plot")
    if out:
        _check_out(out, Path(file).expanduser(), form)
    levels = flag.levels(level)
    columns = quantile_columns(checked_levels(levels), checked_quantiles(quantiles))
    warnings.simplefilter("ignore", api.FallbackWarning)  # they are shown in full below
    with flag.workers(scheduler):
        field = lineup(models or "auto")
        data = dataset_of(file, data_dir, reading)
        if out:
            files.check_room(out, len(data.panel) * (horizon or data.horizon or 1))
        table = api.forecast(
            data,
            field,
            horizon,
            season_length=season_length,
            level=levels,
            quantiles=quantiles,
            strict=strict,
            n_jobs=jobs,
        )
    failures = pd.DataFrame(table.attrs.pop("failures"), columns=["unique_id", "model", "reason"])
    if out:
        files.write_table(table, out)
        _log.info(f"wrote {len(table):,} rows to {out}")
    elif form == "table":
        print(terminal.table(table, keys=2))
    else:
        print(formats.render(table, form), end="")
    show_fallbacks(failures)
    if plot:
        from fastss.report.pictures import picture
        from fastss.report.plots.outlook import Outlook, shown_series

        panel = data.panel.with_times(data.timeline.stamps).trimmed()
        labels, ending = [competitor.label for competitor in field], plot.suffix.lower()
        season = season_length or data.season_length or 1
        outlook = Outlook(data.name, panel, table, labels, columns, season)
        files.write(picture(outlook, ending), plot)
        _log.info(f"drew {shown_series(outlook, ending).size} of {len(panel):,} series in {plot}")


def _check_out(out: Path, source: Path, form: str) -> None:
    if form != "csv":
        raise InputError("the ending of --out sets the format: drop --format")
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f"--out would replace the data in {source}: choose another name")
