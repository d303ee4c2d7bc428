"""The table for a paper: models by data sets, in the chosen metrics."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fastss.data.competitions.catalogue import CATALOGUE
from fastss.panel import Floats, Mask
from fastss.quantiles import level_of
from fastss.report.grid import Cell, Grid, cell, figures, heading, lowest
from fastss.results import Run
from fastss.scoring.metrics import Metric
from fastss.scoring.metrics.builtin import covered
from fastss.scoring.metrics.metric import Stepwise
from fastss.scoring.scores import Part, parts
from fastss.scoring.standings import scores_of_entrants
from fastss.scoring.tables import failures

_MARKS = {-1: "*", 0: "", 1: "†"}


def table(run: Run, metrics: Sequence[Metric]) -> pd.DataFrame:
    """A row for each model, and a column for each data set and metric. The total comes last."""
    found = {(p.name, metric.name): p.means(metric) for p in parts(run) for metric in metrics}
    # Levels in the order shown, so that pandas finds the columns sorted and can slice them.
    levels = [part.name for part in parts(run)], [metric.name for metric in metrics]
    codes = np.indices([len(level) for level in levels]).reshape(2, -1)
    columns = pd.MultiIndex(levels, codes, names=["dataset", "metric"])
    return pd.DataFrame(
        np.transpose([*found.values()]), pd.Index(run.labels, name="model"), columns
    )


def marked_grid(run: Run, metrics: Sequence[Metric], published: Sequence[str] = ()) -> Grid:
    """The same for print: the best in bold, and marks for a difference from the baseline.

    `published` names entrants of the competition, whose scores follow the run's.
    """
    theirs = scores_of_entrants(run, published) if published else pd.DataFrame()
    labels = [*run.labels, *(f"{name} (published)" for name in theirs.index)]
    columns = [[Cell(cell(label)) for label in labels]]
    heads, groups = [Cell("Model")], [""]
    for part in parts(run):
        for metric in metrics:
            others = theirs.get((metric.name, part.name), [np.nan] * len(theirs))
            signs = [*_signs(run, part, metric), *[0] * len(theirs)]
            marked = zip(score_cells(part, metric, others), signs, strict=True)
            columns.append([score._replace(mark=_MARKS[sign]) for score, sign in marked])
            heads.append(Cell(heading(metric.name, formal=True), number=True))
            groups.append("Total" if part.contests[1:] else cell(part.name))
    rows = list(zip(*columns, strict=True))
    note = _note(run, metrics) + " Published scores are quoted, and not tested." * bool(published)
    return Grid(heads, rows, groups=groups, note=note.strip())


def protocol_note(run: Run) -> str:
    """How the run departs from one split of whole data sets, which a reader would assume."""
    return " ".join(_departures(run))


def _departures(run: Run) -> Iterator[str]:
    if run.sampled:
        yield "Scores are on a sample of the series."
    names: dict[int, list[str]] = {}
    for truth in (contest.truth for contest in run.contests):
        if truth.cutoffs is not None or truth.windows > 1:
            names.setdefault(truth.windows, []).append(truth.name)
    for windows, alike in names.items():
        which = "" if len(alike) == len(run.contests) else f" on {cell(', '.join(alike))}"
        origins = "at one chosen origin" if windows == 1 else f"over {windows} rolling origins"
        official = ", not on the official split" * any(name in CATALOGUE for name in alike)
        yield f"Scores{which} are {origins}{official}."


def score_cells(part: Part, metric: Metric, others: Sequence[float] = ()) -> list[Cell]:
    """Each model's figure, and then the others, with the best marked."""
    means = np.append(part.means(metric), others)
    rivals = means.round(3) if len(others) else means  # published scores have no more decimals
    marked = zip(figures(means), _best(rivals, metric), strict=True)
    return [Cell(text, True, bool(best)) for text, best in marked]


def is_coverage(metric: Metric) -> bool:
    return isinstance(metric, Stepwise) and metric.loss is covered


def _best(means: Floats, metric: Metric) -> Mask:
    if isinstance(metric, Stepwise) and is_coverage(metric):
        return lowest(np.abs(means - level_of(metric.probabilities[0]) / 100))
    return lowest(means)


def _signs(run: Run, part: Part, metric: Metric) -> list[int]:
    from fastss.scoring.significance import signs

    if is_coverage(metric):
        return [0] * len(run.labels)
    return signs(part.losses(metric), run.labels.index(run.baseline))


def _note(run: Run, metrics: Sequence[Metric]) -> str:
    from fastss.scoring.significance import ALPHA

    sentences = list(_departures(run))
    if len(run.labels) > 1:
        nearest = " (for coverage, the nearest to its level)" * any(map(is_coverage, metrics))
        sentences.append(
            f"The best in each column is bold{nearest}. Significantly better (*) or worse (†) "
            f"than {cell(run.baseline)} at the {ALPHA:.0%} level, by paired tests over series "
            "with Holm's adjustment."
        )
    if len(counts := failures(run)["model"].value_counts()):
        each = ", ".join(f"{count:,} of {cell(label)}" for label, count in counts.items())
        sentences.append(f"Failed forecasts were replaced by a naive method's: {each}.")
    return " ".join(sentences)
