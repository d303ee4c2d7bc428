"""The result of a competition."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fastss.errors import InputError
from fastss.results import Run, Truth
from fastss.scoring import tables
from fastss.scoring.metrics import (
    MASE,
    OWA,
    SMAPE,
    Metric,
    metric_of,
    metrics_of,
    ranking_metric,
    shown_metrics,
)
from fastss.scoring.notes import remarks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AnyMetric = str | Callable[..., float] | Metric
Metrics = AnyMetric | Sequence[AnyMetric] | None

_log = logging.getLogger("fastss")


class Result:
    """Every model's forecasts on every series. Each table is a new pandas DataFrame.

    `compete`, `score` and `open_run` return one. Wherever a method takes a metric, it may be any
    built-in one that the run can give, whether chosen or not, or a function or its name.
    """

    def __init__(self, run: Run, chosen: Sequence[Metric] = ()) -> None:
        self._run, self._chosen = run, tuple(chosen)
        shown_metrics(run, chosen)  # refuses at once what this run cannot give

    @property
    def notes(self) -> list[str]:
        """What was inferred about the data, what the scores leave out, and the models' remarks."""
        return [*self._run.notes, *remarks(self._run, self._chosen)]

    def summary(self, by: str | Mapping[Any, Any] | None = None) -> pd.DataFrame:
        """dataset, model, series, smape, mase, owa, fallbacks, seconds, and any other metrics.

        Those are msis and coverage with a level, the chosen ones, and wql and sql with quantiles.
        `by` is "category", for M4's, or a mapping from each id to its group. It adds the column
        `group`, with rows for each; these have no seconds.
        """
        groups = None if by is None else [_groups(c.truth, by) for c in self._run.contests]
        return tables.summary(self._run, self._chosen, groups)

    def by_horizon(self, metric: AnyMetric = "mase", cumulative: bool = True) -> pd.DataFrame:
        """dataset, model, horizon, mean, median, mean_ratio, median_ratio.

        Row h scores each series on steps 1..h, or on step h alone if not `cumulative`.
        Ratios are model over baseline.
        """
        return tables.by_horizon(self._run, metric_of(self._run, metric, self._chosen), cumulative)

    def scores(self) -> pd.DataFrame:
        """dataset, unique_id, model, smape, mase and the summary's others. NaN is undefined."""
        return tables.scores(self._run, self._chosen)

    def forecasts(self) -> pd.DataFrame:
        """dataset, unique_id, model, horizon, y, forecast (+ cutoff with rolling origins).

        One level adds lo and hi, several add lo-80, hi-80 and so on, and quantiles q0.1 and so on.
        """
        return tables.forecasts(self._run)

    def failures(self) -> pd.DataFrame:
        """dataset, unique_id, model, reason (+ cutoff with rolling origins): every fallback."""
        return tables.failures(self._run)

    def standings(self) -> pd.DataFrame:
        """dataset, model, measure, value, rank, entrants, best: places among published entrants.

        It is empty unless the run has whole data sets of M3, M4 or the Monash archive.
        """
        from fastss.scoring.standings import standings

        return standings(self._run)

    def significance(
        self, metric: AnyMetric = "mase", *, level: float = 95, seed: int = 0
    ) -> pd.DataFrame:
        """dataset, model, difference, lo, hi, p_value, mean_rank, in_confidence_set.

        The series are the sample. `level` is that of the intervals and of the confidence set, and
        `seed` that of the bootstrap.
        """
        from fastss.scoring.significance import significance

        return significance(self._run, self._ranking(metric), level, seed)

    def diebold_mariano(self, metric: AnyMetric = "mae", horizon: int = 1) -> pd.DataFrame:
        """dataset, unique_id, model, statistic, p_value: that step's errors against the baseline's.

        The rolling origins of one series are the sample. A negative statistic favours the model.
        NaN means too few origins or no variance, and `attrs["left_out"]` counts those.
        """
        from fastss.scoring.diebold_mariano import diebold_mariano

        table = diebold_mariano(self._run, self._ranking(metric), horizon)
        if untested := table["statistic"].isna().sum():
            _log.warning(
                f"{untested} of {len(table)} comparisons have no Diebold-Mariano statistic "
                "(too few origins, or the variance of the differences is not positive)"
            )
        return table

    def table(self, metrics: Metrics = None) -> pd.DataFrame:
        """A row for each model, and columns (dataset, metric). Several data sets end in a total.

        By default the metrics are smape, mase, owa and the chosen ones.
        """
        from fastss.report.paper import table

        return table(self._run, self._tabled(metrics))

    def to_latex(self, metrics: Metrics = None) -> str:
        """`table` as a LaTeX tabular that fits a plain article.

        The best figures are bold. * and † mark a model that is significantly better or worse than
        the baseline, as `significance` finds at the 5% level.
        """
        from fastss.report.latex import latex
        from fastss.report.paper import marked_grid

        return latex(marked_grid(self._run, self._tabled(metrics)))

    def to_markdown(self, metrics: Metrics = None) -> str:
        """`table` as Markdown, with the bold figures and the marks of `to_latex`."""
        from fastss.report.markdown import markdown
        from fastss.report.paper import marked_grid

        return markdown(marked_grid(self._run, self._tabled(metrics)))

    def plot(self, kind: str, metric: AnyMetric = "mase", dataset: str | None = None) -> "Figure":
        """A matplotlib figure of one data set, or by default of the whole run.

        `kind` is "horizon", "ranks", "time", "coverage", "calibration" or "worst".
        """
        from fastss.report.plots import plot

        return plot(self._run, kind, self._ranking(metric), dataset)

    def report(self, path: str | os.PathLike[str], metric: AnyMetric = "mase") -> Path:
        """Write one self-contained HTML page, whose verdict rests on `metric`. Returns its path."""
        from fastss.report.page import write_report

        return write_report(self._run, Path(path).expanduser(), self._ranking(metric), self._chosen)

    def _ranking(self, metric: AnyMetric) -> Metric:
        return ranking_metric(self._run, metric, self._chosen)

    def _tabled(self, metrics: Metrics) -> Sequence[Metric]:
        given = [SMAPE, MASE, OWA, *self._chosen] if metrics is None else metrics
        if not (found := metrics_of(self._run, given, self._chosen)):
            raise InputError("a table needs a metric: pass names such as ['smape', 'owa']")
        return found

    def __repr__(self) -> str:
        from fastss.report import overview, terminal

        metrics = overview.all_metrics(self._run, self._chosen)
        blocks = [terminal.text(overview.summary_grid(self._run, metrics))]
        if len(self._run.contests) > 1:
            blocks.append(overview.by_dataset(self._run, metrics))
        return "\n\n".join([*blocks, *map(terminal.paragraph, self.notes)])

    def _repr_html_(self) -> str:
        from fastss.report.page import notebook_table

        return notebook_table(self._run, self._chosen)


def _groups(truth: Truth, by: Any) -> Any:
    """The group of each series."""
    ids = truth.ids[:: truth.windows]
    if isinstance(by, str) and by.lower() == "category":
        from fastss.data.competitions.catalogue import categories

        return np.array(categories(truth.name, ids), dtype=object)
    if not isinstance(by, Mapping | pd.Series):
        raise InputError(f"by is 'category', for M4's, or a mapping from id to group, not {by!r}")
    if isinstance(by, pd.Series):
        pairs = set(by.items())
        if len(by := dict(pairs)) < len(pairs):
            twice = next(name for name, group in pairs if by[name] != group)
            raise InputError(f"by puts series {twice!r} in two groups: give each id one")
    as_text = {str(name): group for name, group in by.items()}  # a file's ids are text
    groups = np.fromiter((by.get(i, as_text.get(str(i))) for i in ids), object, len(ids))
    if (lacking := ids[pd.isna(groups)]).size:
        raise InputError(
            f"by has no group for {lacking.size} of the {ids.size} series of {truth.name}, such as "
            f"{lacking[0]!r}: give every id one"
        )
    return groups
