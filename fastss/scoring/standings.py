"""Where each model would have ranked among the entrants of M3 or M4."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fastss.data.competitions.catalogue import CATALOGUE, Listing, expand
from fastss.results import Run, Truth
from fastss.scoring import tables
from fastss.scoring.published import entrants

_COLUMNS = ["dataset", "model", "measure", "value", "rank", "entrants", "best"]


def standings(run: Run) -> pd.DataFrame:
    """Each competition ranks by its own measure. A whole one also has a total, under its name."""
    rows = []
    for competition in "m3", "m4":
        if (ours := official_scores(run, competition)).empty:
            continue
        field = entrants(competition)
        for name, scores in ours.groupby("dataset", sort=False):
            for measure in _measures(name, run.level):
                rivals = field.loc[field["dataset"] == name, measure].dropna().to_numpy()
                rows += [
                    (name, label, measure, value, place(value, rivals), len(rivals), rivals.min())
                    for label, value in zip(scores["model"], scores[measure], strict=True)
                    if not np.isnan(value)
                ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def place(value: float, rivals: np.ndarray) -> int:
    """Published scores have three decimals. Those that agree so far share the better place."""
    return 1 + int((rivals < round(value, 3)).sum())


def official_scores(run: Run, competition: str) -> pd.DataFrame:
    """The summary of the data sets that were run as this competition set them.

    `smape_pooled` gives each forecast the same weight, as the M3 paper does, and not each series.
    """
    names = expand(competition)
    contests = [c for c in run.contests if c.truth.name in names and _is_official(c.truth)]
    if not contests:
        return pd.DataFrame()
    table = tables.summary(replace(run, contests=contests))
    table["smape_pooled"] = table["smape"]
    total = table["dataset"] == tables.TOTAL
    if len(contests) < len(names):
        return table[~total]
    parts = table.loc[~total, "smape"].to_numpy().reshape(len(contests), -1)
    weights = [contest.truth.actual.size for contest in contests]
    table.loc[total, "smape_pooled"] = np.average(parts, axis=0, weights=weights)
    table.loc[total, "dataset"] = competition
    return table


def _is_official(truth: Truth) -> bool:
    found = Listing(len(truth.ids), truth.actual.shape[1], truth.season_length)
    return truth.cutoffs is None and found == CATALOGUE[truth.name]


def _measures(name: str, level: float | None) -> list[str]:
    if name.startswith("m3"):
        return ["smape_pooled" if name == "m3" else "smape"]
    return ["owa", "msis"] if level == 95 else ["owa"]
