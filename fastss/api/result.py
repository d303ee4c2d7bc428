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
from fastss.scoring.notes import all_notes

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
        return all_notes(self._run, self._chosen)

    def summary(self, by: str | Mapping[Any, Any] | None = None) -> pd.DataFrame:
        """Each model's scores on each data set, and on all of them together.

        Args:
            by: "category", for M4's categories, or a mapping from each id to its group. It adds the
                column `group`, with rows for each group. These rows have no seconds.

        Returns:
            The columns dataset, model, series, smape, mase, owa, fallbacks and seconds. A level
            adds msis and coverage, quantiles add wql and sql, and each chosen metric adds its own.
        """
        groups = None if by is None else [_groups(c.truth, by) for c in self._run.contests]
        return tables.summary(self._run, self._chosen, groups)

    def by_horizon(self, metric: AnyMetric = "mase", cumulative: bool = True) -> pd.DataFrame:
        """How the errors grow with the horizon.

        Args:
            metric: The score of each series.
            cumulative: Row h scores each series on steps 1..h. If False, it scores step h alone.

        Returns:
            The columns dataset, model, horizon, mean, median, mean_ratio and median_ratio. The mean
            and the median are across series. A ratio is the model's figure over the baseline's.
        """
        return tables.by_horizon(self._run, metric_of(self._run, metric, self._chosen), cumulative)

    def scores(self) -> pd.DataFrame:
        """Each model's scores on each series.

        Returns:
            The columns dataset, unique_id, model, smape and mase, and any of the summary's that
            follow from a level, quantiles or `metrics`. A score that is undefined is NaN.
        """
        return tables.scores(self._run, self._chosen)

    def forecasts(self) -> pd.DataFrame:
        """Every forecast, beside the actual value.

        Returns:
            The columns dataset, unique_id, model, horizon, y and forecast. Rolling origins add
            cutoff. One level adds lo and hi, several add lo-80, hi-80 and so on, and quantiles add
            q0.1 and so on. `attrs["level"]` is the level of lo and hi. `score` reads this table.
        """
        return tables.forecasts(self._run)

    def failures(self) -> pd.DataFrame:
        """Each series that a model could not fit, and that a fallback forecast in its place.

        Returns:
            The columns dataset, unique_id, model and reason. Rolling origins add cutoff.
        """
        return tables.failures(self._run)

    def standings(self) -> pd.DataFrame:
        """Each model's place among the published entrants.

        Returns:
            The columns dataset, model, measure, value, rank, entrants and best. There are rows only
            for whole data sets of M3, M4 and the Monash archive, at their official origin.
        """
        from fastss.scoring.standings import standings

        return standings(self._run)

    def significance(
        self, metric: AnyMetric = "mase", *, level: float = 95, seed: int = 0
    ) -> pd.DataFrame:
        """Test whether the models differ by more than chance, with the series as the sample.

        Args:
            metric: The score to compare.
            level: Of the intervals and of the model confidence set, in percent.
            seed: Of the bootstrap.

        Returns:
            The columns dataset, model, difference, lo, hi, p_value, mean_rank and
            in_confidence_set. The difference is the model's score less the baseline's.
        """
        from fastss.scoring.significance import significance

        return significance(self._run, self._ranking(metric), level, seed)

    def diebold_mariano(self, metric: AnyMetric = "mae", horizon: int = 1) -> pd.DataFrame:
        """Test each model against the baseline on each series, with its origins as the sample.

        Args:
            metric: The loss of one forecast.
            horizon: The step whose errors are compared.

        Returns:
            The columns dataset, unique_id, model, statistic and p_value. A negative statistic
            favours the model. With too few origins or no variance it is NaN, and
            `attrs["left_out"]` counts those rows.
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
        """The models by the data sets, as a paper would show them.

        Args:
            metrics: One or several. By default smape, mase, owa and the chosen ones.

        Returns:
            A row for each model, and the columns (dataset, metric), with any total last.
        """
        from fastss.report.paper import table

        return table(self._run, self._tabled(metrics))

    def to_latex(self, metrics: Metrics = None) -> str:
        """Return `table(metrics)` as the text of a LaTeX tabular that fits a plain article.

        The best figures are bold. * and † mark a model that is significantly better or worse than
        the baseline, as `significance` finds at the 5% level.
        """
        from fastss.report.latex import latex
        from fastss.report.paper import marked_grid

        return latex(marked_grid(self._run, self._tabled(metrics)))

    def to_markdown(self, metrics: Metrics = None) -> str:
        """Return `table(metrics)` as Markdown, with the bold figures and marks of `to_latex`."""
        from fastss.report.markdown import markdown
        from fastss.report.paper import marked_grid

        return markdown(marked_grid(self._run, self._tabled(metrics)))

    def plot(self, kind: str, metric: AnyMetric = "mase", dataset: str | None = None) -> "Figure":
        """Draw one view of the run.

        Args:
            kind: "horizon", "ranks", "time", "coverage", "calibration" or "worst".
            metric: The score to draw, where the view has one.
            dataset: The name of one data set. By default the whole run is drawn.

        Returns:
            A matplotlib figure.
        """
        from fastss.report.plots import plot

        return plot(self._run, kind, self._ranking(metric), dataset)

    def report(self, path: str | os.PathLike[str], metric: AnyMetric = "mase") -> Path:
        """Write the run's report as one self-contained HTML page.

        Args:
            path: The file to write.
            metric: The score that the verdict rests on.

        Returns:
            The path of the page.
        """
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
