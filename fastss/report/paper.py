"""The table for a paper: models by data sets, in the chosen metrics."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fastss.panel import Floats, Mask
from fastss.quantiles import level_of
from fastss.report.grid import Cell, Grid, cell, figures, heading, lowest
from fastss.results import Run
from fastss.scoring.metrics import Metric
from fastss.scoring.metrics.builtin import covered
from fastss.scoring.metrics.metric import Stepwise
from fastss.scoring.scores import Part, parts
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


def marked_grid(run: Run, metrics: Sequence[Metric]) -> Grid:
    """The same for print: the best in bold, and marks for a difference from the baseline."""
    columns = [[Cell(cell(label)) for label in run.labels]]
    heads, groups = [Cell("Model")], [""]
    for part in parts(run):
        for metric in metrics:
            marked = zip(score_cells(part, metric), _signs(run, part, metric), strict=True)
            columns.append([score._replace(mark=_MARKS[sign]) for score, sign in marked])
            heads.append(Cell(heading(metric.name, formal=True), number=True))
            groups.append("Total" if part.contests[1:] else cell(part.name))
    rows = list(zip(*columns, strict=True))
    return Grid(heads, rows, groups=groups, note=_note(run, metrics))


def score_cells(part: Part, metric: Metric) -> list[Cell]:
    """Each model's figure, with the best marked."""
    means = part.means(metric)
    marked = zip(figures(means), _best(means, metric), strict=True)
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

    sentences = ["Scores are on a sample of the series."] * run.sampled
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
