"""What the terminal shows first: which model won, on each data set, and where it would place."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fastss.data.competitions.catalogue import COMPETITIONS, expand
from fastss.report import terminal
from fastss.report.grid import Cell, Grid, cell, figures, grid_of, heading, lowest
from fastss.report.paper import is_coverage, score_cells
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import MASE, OWA, SMAPE, Metric, Span, shown_metrics
from fastss.scoring.scores import Part, measured, parts

_MOST_STEPS = 8
_STATISTICAL = r"naive$|auto_"  # GIFT-Eval's own baselines, which fastss can run itself

Row = list[Cell]


def overview(run: Run, chosen: Sequence[Metric], cumulative: bool) -> Iterator[str]:
    """The summary of the whole run. Then several data sets side by side, or one by horizon."""
    from fastss.scoring.standings import beside_gift_eval, standings

    metrics, places, published = all_metrics(run, chosen), standings(run), beside_gift_eval(run)
    *datasets, whole = parts(run)
    names = {part.name for part in datasets}
    of_whole, of_parts = (places[places["dataset"].isin(names) == kept] for kept in (False, True))
    yield terminal.text(summary_grid(run, metrics, of_whole))
    if datasets:
        sections = [*_scores(run, datasets, metrics), *_places(run, datasets, of_parts)]
        yield _side_by_side(datasets, [*sections, *_published_rows(datasets, published)])
    else:
        yield terminal.text(_by_horizon(run, whole, cumulative))
        if len(published):
            yield terminal.text(_published_grid(published))
    if legend := " ".join(_legend(run, metrics, places, of_whole, published)):
        yield terminal.paragraph(legend)


def by_dataset(run: Run, metrics: Sequence[Metric]) -> str:
    """Models by data sets, with the total, for one metric after another."""
    return _side_by_side(parts(run), list(_scores(run, parts(run), metrics)))


def all_metrics(run: Run, chosen: Sequence[Metric]) -> list[Metric]:
    return [SMAPE, MASE, OWA, *shown_metrics(run, chosen)[2:]]


def summary_grid(run: Run, metrics: Sequence[Metric], places: pd.DataFrame | None = None) -> Grid:
    """Of the whole run."""
    whole = parts(run)[-1]
    summary = tables.summary(run).tail(len(run.labels))
    columns = [("model", [Cell(cell(label)) for label in run.labels])]
    columns += [(metric.heading, score_cells(whole, metric)) for metric in metrics]
    for measure, rows in () if places is None else places.groupby("measure", sort=False):
        name = "MSIS place" if measure == "msis" else "place"
        columns.append((name, _place_cells(run, rows)))
    costs = grid_of(summary[["fallbacks", "seconds"]]).rows
    columns += zip(("fallbacks", "seconds"), map(list, zip(*costs, strict=True)), strict=True)
    heads = [Cell(cell(name), number=name != "model") for name, _ in columns]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    about = " in total" * (len(run.contests) > 1) + ", a sample" * run.sampled
    return Grid(heads, rows, caption=f"{_title(run)}: {summary['series'].iloc[0]:,} series{about}")


def _title(run: Run) -> str:
    """The names of the data sets, or of their competition if they are all of it."""
    names = [contest.truth.name for contest in run.contests]
    wholes = (whole for whole in COMPETITIONS if set(names) == set(expand(whole)))
    return next(wholes, ", ".join(names))


def _place_cells(run: Run, places: pd.DataFrame) -> Row:
    found = {row.model: f"{row.rank}/{row.entrants + 1}" for row in places.itertuples()}
    return [Cell(found.get(label, "-"), number=True) for label in run.labels]


def _section(title: str, labels: Sequence[str], columns: Sequence[Row]) -> list[Row]:
    rows = zip(labels, *columns, strict=True)
    return [[Cell(title)], *([Cell(f"  {cell(label)}"), *cells] for label, *cells in rows)]


def _scores(run: Run, datasets: Sequence[Part], metrics: Sequence[Metric]) -> Iterator[list[Row]]:
    for metric in metrics:
        columns = [score_cells(part, metric) for part in datasets]
        yield _section(cell(metric.heading), run.labels, columns)


def _places(run: Run, datasets: Sequence[Part], places: pd.DataFrame) -> Iterator[list[Row]]:
    for measure, rows in places.groupby("measure", sort=False):
        columns = [_place_cells(run, rows[rows["dataset"] == part.name]) for part in datasets]
        yield _section(f"place by {heading(measure)}", run.labels, columns)


def _side_by_side(datasets: Sequence[Part], sections: Sequence[list[Row]]) -> str:
    """Long names are cut to fit, where that leaves them distinct."""
    names = [cell(part.name) for part in datasets]
    counts = [sum(len(c.truth.ids) // c.truth.windows for c in part.contests) for part in datasets]
    rows = [[Cell("series"), *(Cell(f"{count:,}", True) for count in counts)]]
    rows += [row for section in sections for row in section]
    full = [row for row in rows if row[1:]]
    widths = [max(len(one.text) for one in column) for column in zip(*full, strict=True)]

    def room(heads: Sequence[str]) -> int:
        """For the models' names."""
        taken = sum(max(len(head), w) + 2 for head, w in zip(heads, widths[1:], strict=True))
        return terminal.width() - 1 - taken

    own = [name for name, part in zip(names, datasets, strict=True) if not part.contests[1:]]
    families = {name.partition("-")[0] for name in own}
    prefix = families.pop() if len(families) == 1 and room(names) < widths[0] else ""
    if prefix:  # such as m4, which then stands once
        names = [name.removeprefix(f"{prefix}-") for name in names]
    labels = {row[0].text for row in full}
    short = {label: _shortened(label, max(room(names), 18)) for label in labels}
    if len(set(short.values())) == len(labels):
        rows = [[Cell(short[row[0].text]), *row[1:]] if row[1:] else row for row in rows]
    return terminal.text(Grid([Cell(prefix), *(Cell(name, True) for name in names)], rows))


def _shortened(label: str, longest: int) -> str:
    if len(label) <= longest:
        return label
    end = (longest - 5) // 2
    return f"{label[: longest - 3 - end]}...{label[-end:]}"


def _by_horizon(run: Run, whole: Part, cumulative: bool) -> Grid:
    (contest,) = whole.contests
    steps = measured(
        contest.truth, contest.entries, MASE, Span.CUMULATIVE if cumulative else Span.STEP
    )
    names = [Cell(cell(label)) for label in run.labels]
    room = terminal.width() - min(max(len(name.text) for name in names), 30) - 1
    widest = max(len(text) for step in steps for text in figures(step.mean))
    shown = _some_steps(len(steps), min(_MOST_STEPS, room // (max(widest, 5) + 2)))
    columns = [
        [
            Cell(text, True, bool(best))
            for text, best in zip(figures(means), lowest(means), strict=True)
        ]
        for means in (steps[h - 1].mean for h in shown)
    ]
    heads = [Cell("model"), *(Cell(f"h={h}", True) for h in shown)]
    caption = f"{MASE.average} {'over steps 1..h' if cumulative else 'at step h'}"
    return Grid(heads, list(zip(names, *columns, strict=True)), caption=caption)


def _some_steps(horizon: int, most: int) -> list[int]:
    """The first, the last, and evenly spaced ones between."""
    if horizon <= most:
        return list(range(1, horizon + 1))
    stride = -(-horizon // max(most - 1, 1))
    return sorted({1, *range(stride, horizon, stride), horizon})


def _modern(published: pd.DataFrame) -> pd.DataFrame:
    """The foundation and deep models, with ! after those that GIFT-Eval says saw the test data."""
    theirs = published[published["source"] != "this run"]
    theirs = theirs[~theirs["model"].str.contains(_STATISTICAL)]
    return theirs.assign(model=theirs["model"] + np.where(theirs["saw_test_data"], "!", ""))


def _published_grid(published: pd.DataFrame) -> Grid:
    shown = _modern(published).drop(columns=["dataset", "source", "saw_test_data"])
    grid = grid_of(shown, "foundation and deep models, as published by GIFT-Eval", formal=False)
    return replace(grid, rows=[[one._replace(best=False) for one in row] for row in grid.rows])


def _published_rows(datasets: Sequence[Part], published: pd.DataFrame) -> Iterator[list[Row]]:
    if len(published):
        mase = _modern(published).pivot(index="model", columns="dataset", values="mase")
        mase = mase.loc[mase.rank().mean(axis=1).sort_values(kind="stable").index]
        mase = mase.reindex(columns=[part.name for part in datasets])
        columns = [[Cell(text, True) for text in figures(column)] for _, column in mase.items()]
        title = "MASE of foundation and deep models, as published by GIFT-Eval"
        yield _section(title, list(mase.index), columns)


def _legend(
    run: Run,
    metrics: Sequence[Metric],
    places: pd.DataFrame,
    of_whole: pd.DataFrame,
    published: pd.DataFrame,
) -> Iterator[str]:
    if len(run.labels) > 1:
        yield "* is the best" + " (in coverage, the nearest)" * any(map(is_coverage, metrics)) + "."
    if len(published) and published["saw_test_data"].any():
        yield "! saw some of GIFT-Eval's test data."
    if len(places):
        yield "A place is among the published entrants and the model itself."
    for row in of_whole.drop_duplicates("measure").itertuples():
        measure = "pooled sMAPE" if row.measure == "smape_pooled" else heading(row.measure)
        yield f"By {measure}, the best of the {row.entrants} entrants had {row.best:.3f}."
    if any(contest.truth.rounded for contest in run.contests):
        yield "Where a data set asks for it, forecasts are scored as whole numbers."
