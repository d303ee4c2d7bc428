"""The significance tests in words, which claim no more than the tests show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fastss.report.grid import cell, figures, p_text
from fastss.results import Run
from fastss.scoring.metrics import Metric, ranking_metric
from fastss.scoring.scores import parts
from fastss.scoring.significance import ALPHA, LEVEL, significance

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Finding:
    """The tests on one data set. `rows` is indexed by model, and also has each `mean`."""

    dataset: str
    metric: Metric
    baseline: str
    rows: pd.DataFrame
    series: int
    friedman: dict[str, float]
    critical_distance: float

    @property
    def verdict(self) -> str:
        means = self.rows["mean"][self.rows["mean_rank"].notna()]
        if means.empty:
            return f"No model has a {self.metric.average}, so there is nothing to compare."
        leaders = list(means.index[means == means.min()])
        score = f"{self.metric.average}, {figures([means.min()])[0]} over {self.series:,} series"
        if len(means) == 1:
            return f"{leaders[0]} has a {score}, and no other model to be compared with."
        verb = "has" if len(leaders) == 1 else "share"
        lead = f"{_named(leaders, 'and')} {verb} the lowest {score}"
        rivals = [label for label in means.sort_values().index if label not in leaders]
        close = [label for label in rivals if self.rows.loc[label, "in_confidence_set"]]
        if not rivals:
            return f"{lead}."
        if self.series == 1:
            return f"{lead}, but one series cannot show whether that is chance."
        if not close:
            return f"{lead}, and the tests rule out every other model as the best."
        return f"{lead}, but the tests cannot rule out {_named(close, 'or')} as the best."

    @property
    def against_baseline(self) -> str:
        rivals = self.rows.drop(index=self.baseline).dropna(subset="p_value")
        if rivals.empty:
            return ""
        signs = np.sign(rivals["difference"]).where(rivals["p_value"] <= ALPHA, 0)
        words = {-1: "significantly better", 1: "significantly worse", 0: "not shown to differ"}
        clauses = [
            f"{_named(labels, 'and')} {'is' if len(labels) == 1 else 'are'} {word}"
            for sign, word in words.items()
            if (labels := list(rivals.index[signs == sign]))
        ]
        return f"Against the baseline, {self.baseline}: {'; '.join(clauses)}."

    @property
    def rank_test(self) -> str:
        if np.isnan(self.critical_distance):
            return ""
        return (
            f"Friedman test of equal mean ranks: statistic {self.friedman['statistic']:.2f}, "
            f"{p_phrase(self.friedman['p_value'])}. "
            f"Critical distance between mean ranks: {cell(self.critical_distance)}."
        )

    @property
    def title(self) -> str:
        return f"{self.metric.average} minus that of {self.baseline}, with {LEVEL}% intervals"

    @property
    def table(self) -> pd.DataFrame:
        """For readers. "best set" is the model confidence set."""
        rows = self.rows
        table = rows[["difference", "lo", "hi"]].assign(p=rows["p_value"].map(p_text))
        table.loc[self.baseline] = [np.nan, np.nan, np.nan, p_text(np.nan)]
        table["mean rank"] = rows["mean_rank"]
        table["best set"] = np.where(rows["in_confidence_set"], "yes", "no")
        return table.rename(columns={"difference": "diff", "p": "Holm p"}).reset_index()


def findings(run: Run, metric: Metric | str) -> list[Finding]:
    """One for each data set. The last covers the whole run."""
    metric = ranking_metric(run, metric)
    table = significance(run, metric, LEVEL)
    about = table.attrs
    table["mean"] = np.concatenate([part.means(metric) for part in parts(run)])
    return [
        Finding(
            name,
            metric,
            run.baseline,
            rows.set_index("model"),
            about["series"][name],
            about["friedman"][name],
            about["critical_distance"][name],
        )
        for name, rows in table.groupby("dataset", sort=False)
    ]


def p_phrase(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _named(labels: Sequence[str], conjunction: str) -> str:
    if len(labels) > _MOST_NAMED:
        labels = [*labels[: _MOST_NAMED - 1], f"{len(labels) - _MOST_NAMED + 1} others"]
    return f"{', '.join(labels[:-1])} {conjunction} {labels[-1]}" if labels[1:] else labels[0]
