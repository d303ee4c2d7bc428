"""The M3 tables of Sbrana (2020), and the quarterly exercise that the book leaves to its reader."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fastss.api.compete import compete
from fastss.panel import Floats
from fastss.reproduce.exhibits import (
    FIGURES,
    Exhibit,
    Reproduction,
    as_printed,
    compare,
    side_by_side,
)
from fastss.results import Forecasts, Truth
from fastss.scoring.metrics import MASE, SMAPE, Span
from fastss.scoring.published import published

FIXED = ["sbrana-ar-ssoe", "sbrana-ar-kf", "sbrana-theta-ssoe", "sbrana-theta-kf"]
DAMPED = "sbrana-damped"
SEEDS = 30

_ROUNDING = 0.0005  # the book prints three decimals
_DEVIATIONS = 4  # how far a figure that came from random starts may lie from ours
_METRICS = {"mase": "MASE", "smape_as_printed": "sMAPE as printed"}
_COLUMNS = {
    "mean": "mean over series, steps 1..h",
    "first_over_mean": "mean of ar-ssoe over that of each model",
    "median": "median over series, steps 1..h",
    "first_over_median": "median of ar-ssoe over that of each model",
}
_SLIP = (
    "The book's sMAPE has an indexing slip: each series' errors were divided by |y| + |f| of the "
    "last series, not of its own. The tables above repeat the slip, to match the print. Quote "
    "the true sMAPE."
)
_DRAW = (
    f"The book's damped column is one draw of random starts, with no seed. Ours is the mean over "
    f"{SEEDS} seeds, and matches if the print is within {_DEVIATIONS} standard deviations of it."
)


def sbrana2020(n_jobs: int = -1) -> Reproduction:
    draws = _yearly(n_jobs)
    keys = ["dataset", "model", "measure", "horizon"]
    spread = draws.groupby(keys, sort=False)["value"].agg(["mean", "std", "min", "max"])
    ours = spread.reset_index().rename(columns={"mean": "value"})
    ours["tolerance"] = (_DEVIATIONS * ours["std"]).fillna(_ROUNDING)

    book = published("sbrana2020").melt(["metric", "model", "horizon"], list(_COLUMNS)).dropna()
    book = book.assign(dataset="m3-yearly", measure=book["metric"] + " " + book["variable"])
    printed = compare(ours, book, "sbrana2020")

    # R's damped figures are means over as many seeds as ours, so both carry a standard error.
    ours["tolerance"] = (_DEVIATIONS * ours["std"] * np.sqrt(2 / SEEDS)).fillna(_ROUNDING)
    in_r = published("sbrana2020_in_r")
    in_r["measure"] = in_r["metric"] + " mean"
    rerun = compare(pd.concat([ours, _quarterly(n_jobs)]), in_r, "sbrana2020_in_r")
    yearly, quarterly = (rows for _, rows in rerun.groupby("dataset", sort=False))

    damped = printed[(printed["model"] == DAMPED) & printed["measure"].str.endswith(" mean")]
    damped = damped.join(spread, on=keys)[["measure", "horizon", *spread.columns, "published"]]
    pages: list[Exhibit | str] = [
        *_book_tables(printed),
        _true_smape(ours),
        _SLIP,
        Exhibit(f"{DAMPED} over {SEEDS} seeds", damped, keys=2),
        _DRAW,
        side_by_side("m3-yearly: figures that the book does not print, beside R's", yearly),
        side_by_side("m3-quarterly, every series adjusted multiplicatively, beside R's", quarterly),
    ]
    return Reproduction(pd.concat([printed, rerun], ignore_index=True), pages)


def _yearly(n_jobs: int) -> pd.DataFrame:
    """Every cell of the tables, and of the true sMAPE's. A damped cell has a row for each seed."""
    seeded = [f"{DAMPED}:seed={seed}" for seed in range(SEEDS)]
    (contest,) = compete("m3-yearly", FIXED + seeded, n_jobs=n_jobs)._run.contests
    rows = []
    for metric in *_METRICS, "smape":
        cells = np.array([_errors(contest.truth, f, metric) for f in contest.entries.values()])
        running = cells.cumsum(axis=2) / np.arange(1, cells.shape[2] + 1)
        for name, table in ("mean", running.mean(axis=1)), ("median", np.median(running, axis=1)):
            for column, values in (name, table), (f"first_over_{name}", table[0] / table):
                rows += [
                    ("m3-yearly", label.split(":")[0], f"{metric} {column}", step, value)
                    for label, row in zip(contest.entries, values, strict=True)
                    for step, value in enumerate(row, start=1)
                ]
    return pd.DataFrame(rows, columns=["dataset", "model", "measure", "horizon", "value"])


def _errors(truth: Truth, forecasts: Forecasts, metric: str) -> Floats:
    if metric != "smape_as_printed":
        measure = {"mase": MASE, "smape": SMAPE}[metric].measure
        (losses,), _ = measure(truth, {"model": forecasts}, Span.STEP)
        return losses
    y, f = truth.actual, forecasts.mean
    return 200 * np.abs(y - f) / (np.abs(y[-1]) + np.abs(f[-1]))


def _quarterly(n_jobs: int) -> pd.DataFrame:
    adjusted = {name: f"{name}:seasonal=multiplicative" for name in FIXED}
    result = compete("m3-quarterly", adjusted, n_jobs=n_jobs)
    tables = [result.by_horizon(name).assign(measure=f"{name} mean") for name in ("smape", "mase")]
    return pd.concat(tables).rename(columns={"mean": "value"}).assign(tolerance=_ROUNDING)


def _book_tables(checks: pd.DataFrame) -> Iterator[Exhibit]:
    """A row for each horizon and a column for each model, and lastly the means of the columns."""
    for metric, heading in _METRICS.items():
        for column, title in _COLUMNS.items():
            cells = checks[checks["measure"] == f"{metric} {column}"]
            means = cells.groupby("model", sort=False, as_index=False)[FIGURES].mean()
            cells = pd.concat([cells, means.assign(horizon="mean", match=True)])
            long = as_printed(cells).melt(["horizon", "model"], FIGURES, "figure")
            yield Exhibit(f"{heading}: {title}", _by_model(long, "figure"), keys=2)


def _true_smape(ours: pd.DataFrame) -> Exhibit:
    names = {"smape_as_printed mean": "as printed", "smape mean": "true"}
    cells = ours.assign(sMAPE=ours["measure"].map(names)).dropna(subset="sMAPE")
    return Exhibit("Mean sMAPE with the book's slip and without", _by_model(cells, "sMAPE"), keys=2)


def _by_model(long: pd.DataFrame, inner: str) -> pd.DataFrame:
    long = long.assign(h=long["horizon"].astype(str), model=long["model"].str[len("sbrana-") :])
    wide = long.pivot(index=["h", inner], columns="model", values="value")
    order = pd.MultiIndex.from_product([long["h"].unique(), long[inner].unique()])
    return wide.loc[order, long["model"].unique()].reset_index(names=["h", inner])
