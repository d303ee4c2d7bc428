"""A run as one HTML page that needs no script and no network, and as a notebook's table."""

import base64
import io
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from fastss.errors import InputError
from fastss.report.files import write
from fastss.report.grid import Grid, costs_last, grid_of, heading
from fastss.report.repeat import python_call, shell_command
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import MASE, Metric
from fastss.scoring.metrics.own import MetricError
from fastss.scoring.notes import all_notes
from fastss.scoring.published import SOURCES
from fastss.scoring.standings import beside_gift_eval, place_in_words, standings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_REASONS, _MOST_IDS, _LONGEST_REASON = 10, 3, 300

_OTHER_FORMATS = (
    *(".pdf", ".png", ".jpg", ".jpeg", ".svg", ".docx", ".pptx", ".tex", ".md"),
    *(".csv", ".json", ".parquet", ".xlsx"),
)


def write_report(
    run: Run, path: Path, metric: Metric = MASE, chosen: Sequence[Metric] = ()
) -> Path:
    from fastss.report.findings import findings
    from fastss.report.plots import KINDS
    from fastss.scoring.significance import LEVEL

    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file, such as {path / 'report.html'}")
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"the report is an HTML page, not {path.suffix}: name it {path.stem}.html. "
            "A browser can print it to PDF, and `fastss table` gives the scores in other formats"
        )
    chosen = (*chosen, metric)
    *parts, whole = findings(run, metric)
    names = [contest.truth.name for contest in run.contests]
    page = _template("page.html").render(
        run=run,
        names=names,
        title=", ".join(names),
        level=LEVEL,
        whole=whole,
        parts=parts,
        notes=all_notes(run, chosen),
        summaries=_summaries(run, chosen),
        standings=_standings(standings(run)),
        published=_published(beside_gift_eval(run)),
        source=SOURCES["gift_eval"],
        failures=_failures(tables.failures(run)),
        call=python_call(run.settings),
        command=shell_command(run.settings),
        kinds={name: kind for name, kind in KINDS.items() if kind.reported(run)},
        tabulate=_table,
        picture=lambda kind, dataset=None: _picture(run, kind, metric, dataset),
    )
    write(page.encode(errors="replace"), path)
    return path


def pictures_page(name: str, figures: Sequence["Figure"]) -> str:
    """Figures of forecasts. The names of their series are text too, for the browser's search."""
    pictures = [
        (_address(figure), figure.get_suptitle(), [axes.get_title("left") for axes in figure.axes])
        for figure in figures
    ]
    return _template("pictures.html").render(title=f"Forecasts of {name}", pictures=pictures)


def notebook_table(run: Run, chosen: Sequence[Metric] = ()) -> str:
    notes = all_notes(run, chosen)
    return _template("notebook.html").render(summaries=_summaries(run, chosen), notes=notes)


@cache
def _template(name: str) -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("fastss.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template(name)


def _summaries(run: Run, chosen: Sequence[Metric]) -> list[Grid]:
    own, table = [metric.name for metric in chosen], tables.summary(run, chosen)
    shown = costs_last(table).columns.drop(["dataset", "series"])
    return [
        grid_of(rows[shown], f"{name}: {count:,} series", formal=False, own=own, levels=run.levels)
        for (name, count), rows in table.groupby(["dataset", "series"], sort=False)
    ]


def _standings(places: pd.DataFrame) -> list[Grid]:
    found = []
    for (name, measure, entrants, best), rows in places.groupby(
        ["dataset", "measure", "entrants", "best"], sort=False
    ):
        words = [place_in_words(rank, entrants) for rank in rows["rank"]]
        shown = pd.DataFrame({"model": rows["model"], measure: rows["value"], "place": words})
        caption = f"{name}: the best {heading(measure)} of its {entrants} entrants was {best:.3f}"
        found.append(_table(shown, caption))
    return found


def _published(both: pd.DataFrame) -> list[Grid]:
    if both.empty:
        return []
    both = both.assign(
        source=both["source"]
        + both["saw_test_data"].map({True: ", saw some of its test data", False: ""})
    )
    return [
        _table(rows.drop(columns=["dataset", "saw_test_data"]), name)
        for name, rows in both.groupby("dataset", sort=False)
    ]


def _table(frame: pd.DataFrame, caption: str = "") -> Grid:
    return grid_of(frame, caption, formal=False)


def _failures(failures: pd.DataFrame) -> Grid | None:
    """Grouped by model and message, commonest first, so that the page stays small."""
    rows = []
    for label, own in failures.groupby("model", sort=False):
        counts = own["reason"].value_counts()
        for reason, count in counts.head(_MOST_REASONS).items():
            ids = own.loc[own["reason"] == reason, "unique_id"].unique()
            some = ", ".join(map(str, ids[:_MOST_IDS])) + (", …" if len(ids) > _MOST_IDS else "")
            cut = "…" if len(reason) > _LONGEST_REASON else ""
            rows.append((label, count, reason[:_LONGEST_REASON] + cut, some))
        if len(rest := counts.iloc[_MOST_REASONS:]):
            rows.append((label, rest.sum(), f"{len(rest):,} other messages", ""))
    columns = ["model", "fallbacks", "reason", "series"]
    return _table(pd.DataFrame(rows, columns=columns)) if rows else None


def _picture(run: Run, kind: str, metric: Metric, dataset: str | None) -> dict[str, str]:
    """The figure's address, or why it is absent."""
    from fastss.report.plots import NothingToDraw, plot

    try:
        return {"address": _address(plot(run, kind, metric, dataset))}
    except (NothingToDraw, MetricError) as reason:
        return {"absent": str(reason)}


def _address(figure: "Figure") -> str:
    """As an image, in which no name can act as markup."""
    import matplotlib

    buffer = io.BytesIO()
    repeatable_text: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "fastss"}
    with matplotlib.rc_context(repeatable_text), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser has the fonts
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
