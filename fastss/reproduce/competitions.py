"""The tables of the M3 and M4 competitions, and of the Monash archive."""

import pandas as pd

from fastss.api.compete import compete
from fastss.data.competitions.catalogue import (
    CATALOGUE,
    Folder,
    available,
    expand,
    folder_of,
    load_all,
)
from fastss.errors import InputError
from fastss.models.builtin import CORE
from fastss.panel import Task
from fastss.reproduce.exhibits import Exhibit, Reproduction, compare, side_by_side
from fastss.scoring.published import entrants, published
from fastss.scoring.standings import official_scores, place

M3_MODELS = [*CORE, "auto", "naive2"]
M4_BENCHMARKS = {  # the organisers' names, and ours
    "Naive": "naive",
    "sNaive": "snaive",
    "Naive2": "naive2",
    "SES": "m4-ses",
    "Holt": "m4-holt",
    "Damped": "m4-damped",
    "Theta": "m4-theta",
    "Com": "m4-comb",
}
MONASH_MODELS = {"naive": "naive", "snaive": "snaive", "SES": "m4-ses:season_length=1"}

_SES_TOLERANCE = 0.01  # relative: the paper's SES and ours are found by different searches
_SES_IN_DOUBT = {
    "monash-bitcoin": "a rerun in R gives 5.289",
    "monash-vehicle-trips": "a rerun in R gives 2.273",
    "monash-tourism-yearly": "a recomputation outside R gives 3.198",
}


def m3(n_jobs: int = -1) -> Reproduction:
    ours = official_scores(compete("m3", M3_MODELS, n_jobs=n_jobs)._run, "m3")
    theirs = entrants("m3").rename(columns={"method": "model"})
    unseasonal = theirs["dataset"].isin(["m3-yearly", "m3-other"])
    naive2 = theirs[unseasonal & (theirs["model"] == "NAIVE2")].assign(model="naive2")
    checks = _checks(ours, naive2, ["smape", "mase"], 0.0005, "m3")

    everyone = pd.concat([ours.assign(by="fastss"), theirs.assign(by="M3")], ignore_index=True)
    totals = everyone[everyone["dataset"] == "m3"].sort_values("smape_pooled")
    league = totals[["model", "by"]].copy()
    for measure, heading in ("smape_pooled", "pooled"), ("smape", "per series"):
        rivals = totals.loc[totals["by"] == "M3", measure].to_numpy()
        league[heading] = totals[measure]
        league[f"rank {heading}"] = [place(value, rivals) for value in totals[measure]]
    parts = everyone.pivot(index=["model", "by"], columns="dataset", values="smape")[expand("m3")]
    pages: list[Exhibit | str] = [
        Exhibit("m3: sMAPE over all 3,003 series", league),
        "Pooled gives each forecast the same weight, as the M3 paper does; per series is M4's way. "
        "Ranks are places among the entrants. AAM1 and AAM2 forecast two frequencies only, so "
        "they have no total.",
        Exhibit("m3: sMAPE by frequency", parts.sort_values("m3-monthly").reset_index()),
        side_by_side("naive2 and the entrant NAIVE2, where there is no season", checks),
    ]
    return Reproduction(checks, pages)


def m4(part: str = "m4", data_dir: Folder = None, n_jobs: int = -1) -> Reproduction:
    """One frequency, or those that are on disk, and the total if all are."""
    tasks, absent = _on_disk(part, data_dir)
    result = compete(tasks, list(M4_BENCHMARKS.values()), level=95, n_jobs=n_jobs)
    ours = official_scores(result._run, "m4")
    ours["acd"] = (ours["coverage"] - 0.95).abs()
    theirs = entrants("m4").set_index("method").loc[list(M4_BENCHMARKS)]
    theirs = theirs.rename(M4_BENCHMARKS).reset_index(names="model")
    theirs = theirs[theirs["dataset"].isin(ours["dataset"])]
    checks = _checks(ours, theirs, ["smape", "mase", "owa", "msis", "acd"], 0.001, "m4")
    pages: list[Exhibit | str] = [
        side_by_side(f"{name}: the organisers' benchmarks", checks[checks["dataset"] == name])
        for name in ours["dataset"].unique()
    ]
    if absent:
        pages.append(
            f"Not checked, for want of files: {', '.join(absent)} and the total. "
            "`fastss fetch m4` gets them."
        )
    return Reproduction(checks, pages)


def monash(part: str = "monash", data_dir: Folder = None, n_jobs: int = -1) -> Reproduction:
    """The mean MASE of the archive's SES, and of the naive methods, on the sets on disk."""
    tasks, absent = _on_disk(part, data_dir)
    ours = official_scores(compete(tasks, MONASH_MODELS, n_jobs=n_jobs)._run, "monash")
    ours = ours[ours["dataset"] != "monash"]  # the archive has no total
    names = [task.name for task in tasks]

    exact = published("monash_naive")
    naive = _checks(ours, exact[exact["dataset"].isin(names)], ["mase"], 1e-6, "monash_naive")
    paper = entrants("monash").rename(columns={"method": "model"})
    paper = paper[paper["dataset"].isin(names) & (paper["model"] == "SES")]
    ses = _checks(ours, paper, ["mase"], 0, "monash")
    ses["tolerance"] = _SES_TOLERANCE * ses["published"]
    ses["match"] = ses["difference"].abs() <= ses["tolerance"]
    doubted = ses["dataset"].isin(_SES_IN_DOUBT)

    titles = {
        f"SES beside the paper's mean MASE; a match is within {_SES_TOLERANCE:.0%}": ses[~doubted],
        "The naive methods' mean MASE; a match is to six decimals": naive,
    }
    pages: list[Exhibit | str] = [
        side_by_side(title, checks, ["dataset", "model"])
        for title, checks in titles.items()
        if len(checks)
    ]
    pages += [
        f"{row.dataset}: SES gives {row.computed:.3f} and the paper prints {row.published:.3f}. "
        f"That is not checked, as {_SES_IN_DOUBT[row.dataset]}."
        for row in ses[doubted].itertuples()
    ]
    if absent:
        pages.append(
            f"Not checked, for want of files: {len(absent)} of the archive's "
            f"{len(expand('monash'))} sets. `fastss datasets` lists them, and `fastss fetch NAME` "
            "gets one."
        )
    return Reproduction(pd.concat(titles.values(), ignore_index=True), pages)


def _on_disk(part: str, data_dir: Folder) -> tuple[list[Task], list[str]]:
    """The data sets under this name whose files are there, and the names of the others."""
    absent = [name for name in expand(part) if not available(name, data_dir)]
    names = [name for name in expand(part) if name not in absent]
    tasks = load_all(names or absent, data_dir)  # with none at all, this says how to get them
    for task in tasks:
        if len(task.train) != CATALOGUE[task.name].series:
            raise InputError(
                f"{task.name} has {len(task.train):,} series in {folder_of(part, data_dir)}, not "
                f"{CATALOGUE[task.name].series:,}: run `fastss fetch {task.name}` for whole files"
            )
    return tasks, absent


def _checks(
    ours: pd.DataFrame, theirs: pd.DataFrame, measures: list[str], tolerance: float, source: str
) -> pd.DataFrame:
    horizons = {name: listing.horizon for name, listing in CATALOGUE.items()}

    def figures(scores: pd.DataFrame) -> pd.DataFrame:
        table = scores.melt(["dataset", "model"], measures, "measure").dropna()
        return table.assign(horizon=table["dataset"].map(horizons).astype("Int64"))

    return compare(figures(ours).assign(tolerance=tolerance), figures(theirs), source)
