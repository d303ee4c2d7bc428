"""The result of a competition."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fastss.results import Run
from fastss.scoring import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """Every model's forecasts on every series. Each table is a new pandas DataFrame."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def notes(self) -> list[str]:
        """What was inferred about the data, and which series the scores leave out."""
        return [*self._run.notes, *tables.left_out_notes(self._run)]

    def summary(self) -> pd.DataFrame:
        """dataset, model, series, smape, mase, owa, fallbacks, seconds (+ msis, coverage)."""
        return tables.summary(self._run)

    def by_horizon(self, metric: str = "mase", cumulative: bool = True) -> pd.DataFrame:
        """dataset, model, horizon, mean, median, mean_ratio, median_ratio.

        Row h averages each series over steps 1..h, or takes step h alone if not `cumulative`.
        Ratios are model over baseline.
        """
        return tables.by_horizon(self._run, metric, cumulative)

    def scores(self) -> pd.DataFrame:
        """dataset, unique_id, model, smape, mase (+ msis, coverage). NaN is undefined."""
        return tables.scores(self._run)

    def forecasts(self) -> pd.DataFrame:
        """dataset, unique_id, model, horizon, y, forecast (+ lo, hi; + cutoff with windows)."""
        return tables.forecasts(self._run)

    def failures(self) -> pd.DataFrame:
        """dataset, unique_id, model, reason (+ cutoff with windows): every fallback."""
        return tables.failures(self._run)

    def standings(self) -> pd.DataFrame:
        """Where each model would have ranked among the entrants of M3 or M4. Else empty."""
        from fastss.scoring.standings import standings

        return standings(self._run)

    def significance(
        self, metric: str = "mase", *, level: float = 95, seed: int = 0
    ) -> pd.DataFrame:
        """dataset, model, difference, lo, hi, p_value, mean_rank, in_confidence_set."""
        from fastss.scoring.significance import significance

        return significance(self._run, metric, level, seed)

    def plot(self, kind: str, metric: str = "mase", dataset: str | None = None) -> "Figure":
        """One of the report's figures: "horizon", "ranks", "time", "coverage" or "worst"."""
        from fastss.report.plots import plot

        return plot(self._run, kind, metric, dataset)

    def report(self, path: str | os.PathLike[str], metric: str = "mase") -> Path:
        """Write one self-contained HTML page."""
        from fastss.report.page import write_report

        return write_report(self._run, Path(path), metric)

    def __repr__(self) -> str:
        from fastss.report import terminal

        return "\n\n".join([*terminal.summary(self._run), *map(terminal.paragraph, self.notes)])

    def _repr_html_(self) -> str:
        from fastss.report.page import notebook_table

        return notebook_table(self._run)
