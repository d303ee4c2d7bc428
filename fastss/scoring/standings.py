"""A run beside published results: its places in M3, M4 and the Monash archive, and GIFT-Eval."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fastss.data.competitions.catalogue import CATALOGUE, competition_of, expand
from fastss.errors import InputError
from fastss.quantiles import DECILES
from fastss.results import Run, Truth
from fastss.scoring import tables
from fastss.scoring.published import entrants, published
from fastss.scoring.scores import TOTAL

# What each competition ranks its parts by. M3's total is ranked by `smape_pooled`.
_MEASURES = {"m3": ["smape"], "m4": ["owa", "msis"], "monash": ["mase"]}
_COLUMNS = ["dataset", "model", "measure", "value", "rank", "entrants", "best"]


def standings(run: Run) -> pd.DataFrame:
    """Each model's place among the entrants. A whole M3 or M4 also has a total, under its name."""
    rows = []
    for competition, measures in _MEASURES.items():
        if (ours := official_scores(run, competition)).empty:
            continue
        field = entrants(competition)
        measures = [measure for measure in measures if measure in ours]
        for name, scores in ours.groupby("dataset", sort=False):
            for measure in ["smape_pooled"] if name == "m3" else measures:
                rivals = field.loc[field["dataset"] == name, measure].dropna().to_numpy()
                if not rivals.size:  # the Monash archive has no total
                    continue
                rows += [
                    (name, label, measure, value, place(value, rivals), len(rivals), rivals.min())
                    for label, value in zip(scores["model"], scores[measure], strict=True)
                    if not np.isnan(value)
                ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def place(value: float, rivals: np.ndarray) -> int:
    """Published scores have three decimals. Those that agree so far share the better place."""
    return 1 + int((rivals < round(value, 3)).sum())


def place_in_words(rank: int, entrants: int) -> str:
    """Such as "3rd of 23". The field is the entrants and the model itself, which may come last."""
    ending = (
        "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    )
    return f"{rank}{ending} of {entrants + 1}"


def scores_of_entrants(run: Run, names: Sequence[str]) -> pd.DataFrame:
    """A row for each of these entrants, and the columns (metric, dataset) that were published.

    Only data sets that were run as their competition set them are there, and the total only if
    the run is one whole competition.
    """
    fields = []
    for competition in _MEASURES:
        if not (ours := official_scores(run, competition)).empty:
            field = entrants(competition)
            fields.append(field[field["dataset"].isin(ours["dataset"])])
            if {contest.truth.name for contest in run.contests} == set(expand(competition)):
                fields[-1] = fields[-1].replace({"dataset": {competition: TOTAL}})
    if not fields:
        raise InputError(
            "published scores are of whole data sets of M3, M4 and the Monash archive at their "
            "official origin, and this run has none: drop --published"
        )
    field = pd.concat(fields).set_index(["method", "dataset"]).filter(["smape", "mase", "owa"])
    table = field.rename(str.lower, level="method").unstack("dataset")
    spellings = {method.lower(): method for method in field.index.unique("method")}
    chosen = list(dict.fromkeys(name.lower() for name in names))
    if stranger := next((name for name in names if name.lower() not in spellings), None):
        raise InputError(
            f"no entrant of these data sets is called {stranger!r}: "
            f"choose from {', '.join(spellings.values())}"
        )
    return table.loc[chosen].rename(spellings)


def beside_gift_eval(run: Run) -> pd.DataFrame:
    """The run's models among GIFT-Eval's on each part of M4, with the lowest MASE first.

    The columns are dataset, model, source ("this run" or "GIFT-Eval"), smape, mase, wql (if the run
    has the nine deciles) and saw_test_data, which GIFT-Eval reports of some pretrained models.
    """
    ours = official_scores(run, "m4")
    measures = ["smape", "mase"] + ["wql"] * (run.quantiles == DECILES and "wql" in ours)
    columns = ["dataset", "model", "source", *measures, "saw_test_data"]
    if ours.empty:
        return pd.DataFrame(columns=columns)
    ours = ours.assign(source="this run", saw_test_data=False)
    theirs = _gift_eval().assign(source="GIFT-Eval")
    both = pd.concat([ours[columns], theirs[columns]])
    shared = ours["dataset"][ours["dataset"].isin(theirs["dataset"])].unique()
    both = both.sort_values("mase", kind="stable").set_index("dataset")
    return both.loc[shared].reset_index()


def _gift_eval() -> pd.DataFrame:
    """Its scores on those parts of M4 where its `naive` has the organisers' MASE and sMAPE.

    That leaves out the yearly series, which it has cut differently.
    """
    table = published("gift_eval").rename(columns={"method": "model"})
    theirs = table[table["model"] == "naive"].set_index("dataset")[["smape", "mase"]]
    official = entrants("m4").query("method == 'Naive'").set_index("dataset")
    same = (theirs - official.loc[theirs.index, theirs.columns]).abs().max(axis=1) < 0.001
    table["saw_test_data"] = table["saw_test_data"] == "yes"
    return table[table["dataset"].map(same)]


def official_scores(run: Run, competition: str) -> pd.DataFrame:
    """The summary of the data sets that were run as this competition set them.

    `smape_pooled` gives each forecast the same weight, as the M3 paper does, and not each series.
    `msis` and `coverage` are those at 95%, M4's level, and are absent if the run lacks it.
    """
    contests = [
        contest
        for contest in run.contests
        if competition_of(contest.truth.name) == competition and _is_official(contest.truth)
    ]
    if run.sampled or not contests:
        return pd.DataFrame()
    levels = tuple(level for level in run.levels if level == 95)
    table = tables.summary(replace(run, contests=contests, levels=levels))
    table["smape_pooled"] = table["smape"]
    total = table["dataset"] == TOTAL
    if len(contests) < len(expand(competition)):
        return table[~total]
    parts = table.loc[~total, "smape"].to_numpy().reshape(len(contests), -1)
    weights = [contest.truth.actual.size for contest in contests]
    table.loc[total, "smape_pooled"] = np.average(parts, axis=0, weights=weights)
    table.loc[total, "dataset"] = competition
    return table


def _is_official(truth: Truth) -> bool:
    listing = CATALOGUE.get(truth.name)
    return (
        listing is not None
        and truth.cutoffs is None
        and truth.actual.shape == (listing.series, listing.horizon)
        and (truth.season_length, truth.rounded) == (listing.season_length, listing.rounded)
    )
